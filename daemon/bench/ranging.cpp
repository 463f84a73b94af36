#include "daemon/bench/ranging.hpp"

#include <algorithm>

namespace etalon {
namespace {

/// A signal whose height changes from shot to shot would otherwise be chased for ever.
constexpr int most_narrowings_undone = 2;
// In spans of the window, on the side that clips. After narrowing, the signal is known to be only a little
// too large.
constexpr double blind_growth = 4;
constexpr double growth_after_narrowing = 0.9;
// Room for the next sweep to differ, as a share of the signal, and for this range's zero to be out, as one of
// the range.
constexpr double signal_margin = 0.05;
constexpr double zero_margin = 0.01;
/// A range that gains less than a bit is not worth another shot.
constexpr double most_narrowed_share = 0.5;
/// Spans that differ by less are the same range, read back.
constexpr double same_span_share = 0.01;

}  // namespace

Ranger::Ranger(Scope& scope, int channel, const Window& first, std::optional<double> keep_v)
    : scope_(&scope), channel_(channel), keep_v_(keep_v), window_(scope.set_window(channel, first)) {}

bool Ranger::adjust(const Levels& levels) {
  if (levels.clipped_share() > 0) return widen(levels);
  return narrowings_undone_ < most_narrowings_undone && narrow(levels);
}

bool Ranger::widen(const Levels& levels) {
  if (narrowed_) ++narrowings_undone_;
  const double growth_v = (narrowed_ ? growth_after_narrowing : blind_growth) * window_.span_v();
  narrowed_ = false;
  Window wanted = window_;
  if (levels.clipped_low_share > 0) wanted.low_v -= growth_v;
  if (levels.clipped_high_share > 0) wanted.high_v += growth_v;
  const Window found = scope_->set_window(channel_, wanted);
  if (found.span_v() > (1 + same_span_share) * window_.span_v()) {
    window_ = found;
    return true;
  }
  scope_->set_window(channel_, window_);
  return false;
}

bool Ranger::narrow(const Levels& levels) {
  const double low_v = std::min(levels.lowest_v, keep_v_.value_or(levels.lowest_v));
  const double high_v = std::max(levels.highest_v, keep_v_.value_or(levels.highest_v));
  const double margin_v = signal_margin * (high_v - low_v) + zero_margin * window_.span_v();
  const Window wanted{low_v - margin_v, high_v + margin_v};
  if (wanted.span_v() > most_narrowed_share * window_.span_v()) return false;
  const Window found = scope_->set_window(channel_, wanted);
  if (found.span_v() < (1 - same_span_share) * window_.span_v()) {
    window_ = found;
    narrowed_ = true;
    return true;
  }
  scope_->set_window(channel_, window_);
  return false;
}

}  // namespace etalon
