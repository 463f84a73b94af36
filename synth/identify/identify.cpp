#include "synth/identify/identify.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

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
  return order >= std::max<std::size_t>(16, 3 * fits.at(order).quality.missed_peaks) &&
         least_error_up_to(fits, order) > 0.9 * least_error_up_to(fits, order / 2);
}

void sweep_orders(std::size_t highest, const FitsByOrder& fits,
                  const std::function<bool(std::size_t)>& is_exact_at) {
  std::size_t short_of = 0;
  std::size_t order = 1;
  while (!is_exact_at(order)) {
    if (order == highest || has_stalled(fits, order)) return;
    short_of = order;
    order = std::min(highest, order + 1 + order / 3);
  }
  // An exact fit stays exact with more poles, so the true order can be bisected. For a high one, close will
  // do.
  while (order - short_of > 1 + order / 100) {
    const std::size_t middle = (short_of + order) / 2;
    (is_exact_at(middle) ? order : short_of) = middle;
  }
}

}  // namespace

Identification identify(const Response& target, const IdentifyOptions& options) {
  check_response(target);
  FitsByOrder fits;
  const auto is_exact_at = [&](std::size_t order) {
    if (options.on_order) options.on_order(order);
    return fits.emplace(order, vector_fit(target, order, options.stable)).first->second.quality.exact();
  };
  if (options.order) {
    const std::size_t most = std::min(highest_order, (target.points() - 1) / 2);
    if (*options.order < 1 || *options.order > most) {
      throw InputError(
          fmt::format("the order {} is out of range; give one from 1 to {} (at most {}, and under half the "
                      "target's {} points)",
                      *options.order, most, highest_order, target.points()));
    }
    is_exact_at(*options.order);
  } else {
    // With two unknowns to a pole, a higher order would follow any data at all.
    sweep_orders(std::min(highest_swept_order, target.points() / 3), fits, is_exact_at);
  }
  const double least = least_error_up_to(fits, highest_order);
  const auto chosen = std::ranges::find_if(fits, [&fits, least](const auto& entry) {
    const FitQuality& quality = entry.second.quality;
    return quality.exact() || quality.relative_error <= 1.02 * least || entry.first == fits.rbegin()->first;
  });
  Identification result{chosen->second.function, chosen->second.quality};
  for (const auto& [order, fit] : fits) result.tried.push_back(fit.quality);
  return result;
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
