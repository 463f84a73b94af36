#include "synth/identify/identify.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "synth/identify/piecewise_fit.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

/// A sweep finds the least order, but its time grows as the cube of it. At this many peaks it takes seconds.
constexpr std::size_t most_swept_peaks = 64;
constexpr std::size_t highest_swept_order = 600;

using FitsByOrder = std::map<std::size_t, VectorFit>;

double least_error_up_to(const FitsByOrder& fits, std::size_t order) {
  double least = 1;
  for (auto fit = fits.begin(); fit != fits.upper_bound(order); ++fit) {
    least = std::min(least, fit->second.quality.relative_error);
  }
  return least;
}

/// Whether the last doubling of the order was in vain. A comb of many like peaks loses little of its error to
/// the first few poles, so there must also have been poles enough for the peaks that are still missed.
bool has_stalled(const FitsByOrder& fits, std::size_t order) {
  constexpr std::size_t least_order = 16;
  constexpr std::size_t poles_per_peak = 3;
  constexpr double real_gain = 0.9;  // Of the error.
  return order >= std::max(least_order, poles_per_peak * fits.at(order).quality.missed_peaks) &&
         least_error_up_to(fits, order) > real_gain * least_error_up_to(fits, order / 2);
}

class Identifier {
 public:
  Identifier(const Response& target, const IdentifyOptions& options) : target_(target), options_(options) {}

  FitQuality fit_at(std::size_t order) {
    return note(vector_fit(target_, order, options_.stable, [&] { return keep_going(order); }));
  }

  void sweep_orders(std::size_t highest) {
    std::size_t short_of = 0;
    std::size_t order = 1;
    while (!fit_at(order).exact()) {
      if (interrupted_ || order == highest || has_stalled(fits_, order)) return;
      short_of = order;
      order = std::min(highest, order + 1 + order / 3);
    }
    // An exact fit stays exact with more poles, so the true order can be bisected. Within 1 % will do.
    while (!interrupted_ && order - short_of > 1 + order / 100) {
      const std::size_t middle = (short_of + order) / 2;
      (fit_at(middle).exact() ? order : short_of) = middle;
    }
  }

  void refine_piecewise(std::vector<std::complex<double>> poles, std::size_t highest) {
    constexpr int most_rounds = 20;
    constexpr int patience = 2;        // One round for each way of cutting the windows.
    constexpr double real_gain = 0.8;  // Of the error.
    PiecewiseFit fit(target_, std::move(poles), {.stable = options_.stable, .highest_order = highest});
    note(fit.current());
    for (int round = 0, idle = 0; round < most_rounds && idle < patience && !best_->exact(); ++round) {
      if (!keep_going(fit.current().quality.order)) return;
      const double before = best_->relative_error;
      fit.refine();
      idle = note(fit.current()).relative_error < real_gain * before ? 0 : idle + 1;
    }
  }

  [[nodiscard]] Identification result() const {
    constexpr double as_good = 1.02;  // Of the least error.
    const auto chosen = std::ranges::find_if(fits_, [this](const auto& entry) {
      const FitQuality& quality = entry.second.quality;
      return quality.exact() || quality.relative_error <= as_good * best_->relative_error ||
             entry.first == fits_.rbegin()->first;
    });
    Identification found{chosen->second.function, chosen->second.quality, {}, interrupted_};
    for (const auto& [order, fit] : fits_) found.tried.push_back(fit.quality);
    return found;
  }

 private:
  bool keep_going(std::size_t order) {
    interrupted_ = interrupted_ || (options_.keep_going && !options_.keep_going(order, best_));
    return !interrupted_;
  }

  /// Keeps the best fit of each order.
  FitQuality note(const VectorFit& fit) {
    VectorFit& kept = fits_.try_emplace(fit.quality.order, fit).first->second;
    if (fit.quality.mse < kept.quality.mse) kept = fit;
    if (!best_ || fit.quality.mse < best_->mse) best_ = fit.quality;
    return fit.quality;
  }

  const Response& target_;
  const IdentifyOptions& options_;
  FitsByOrder fits_;
  std::optional<FitQuality> best_;
  bool interrupted_ = false;
};

}  // namespace

Identification identify(const Response& target, const IdentifyOptions& options) {
  check_response(target);
  Identifier identifier(target, options);
  if (options.order) {
    const std::size_t most = std::min(highest_order, (target.points() - 1) / 2);
    if (*options.order < 1 || *options.order > most) {
      throw InputError(
          fmt::format("the order {} is out of range; give one from 1 to {} "
                      "(at most {}, and under half the target's {} points)",
                      *options.order, most, highest_order, target.points()));
    }
    identifier.fit_at(*options.order);
    return identifier.result();
  }
  const std::size_t most = std::min(highest_order, target.points() / fewest_points_per_pole);
  std::vector<std::complex<double>> poles = poles_at_peaks(target, most);
  if (poles.size() > most_swept_peaks) {
    identifier.refine_piecewise(std::move(poles), most);
  } else {
    identifier.sweep_orders(std::min(highest_swept_order, most));
  }
  return identifier.result();
}

WantedShape shape_of(const Rational& function, const std::vector<double>& detuning_hz) {
  const std::size_t stride = (detuning_hz.size() + most_shape_points - 1) / most_shape_points;
  WantedShape shape;
  for (std::size_t k = 0; k < detuning_hz.size(); k += stride) {
    shape.detuning_hz.push_back(detuning_hz[k]);
    shape.amplitude.push_back(std::abs(function.at(detuning_hz[k])));
  }
  return shape;
}

}  // namespace etalon
