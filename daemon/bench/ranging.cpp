#include "daemon/bench/ranging.hpp"

#include <algorithm>

namespace etalon {

Ranger::Ranger(Scope& scope, int channel, const Window& first, std::optional<double> keep_v)
    : scope_(&scope), channel_(channel), keep_v_(keep_v), window_(scope.set_window(channel, first)) {}

bool Ranger::adjust(const Levels& levels) {
  if (levels.clipped_share() > 0) return widen(levels);
  // A signal whose height changes from shot to shot would otherwise be chased for ever.
  return narrowings_undone_ < 2 && narrow(levels);
}

bool Ranger::widen(const Levels& levels) {
  if (narrowed_) ++narrowings_undone_;
  // After narrowing, the signal is known to be only a little too large.
  const double growth_v = (narrowed_ ? 0.9 : 4) * window_.span_v();
  narrowed_ = false;
  Window wanted = window_;
  if (levels.clipped_low_share > 0) wanted.low_v -= growth_v;
  if (levels.clipped_high_share > 0) wanted.high_v += growth_v;
  const Window found = scope_->set_window(channel_, wanted);
  if (found.span_v() > 1.01 * window_.span_v()) {
    window_ = found;
    return true;
  }
  scope_->set_window(channel_, window_);
  return false;
}

bool Ranger::narrow(const Levels& levels) {
  const double low_v = std::min(levels.lowest_v, keep_v_.value_or(levels.lowest_v));
  const double high_v = std::max(levels.highest_v, keep_v_.value_or(levels.highest_v));
  // Room for the next sweep to differ, and for the zero of this range to be out.
  const double margin_v = 0.05 * (high_v - low_v) + 0.01 * window_.span_v();
  const Window wanted{low_v - margin_v, high_v + margin_v};
  if (wanted.span_v() > 0.5 * window_.span_v()) return false;
  const Window found = scope_->set_window(channel_, wanted);
  if (found.span_v() < 0.99 * window_.span_v()) {
    window_ = found;
    narrowed_ = true;
    return true;
  }
  scope_->set_window(channel_, window_);
  return false;
}

}  // namespace etalon
