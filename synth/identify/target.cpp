#include "synth/identify/target.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/model/input_error.hpp"
#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

/// The side of the target that reaches further, outwards from zero, with powers as shares of its highest.
std::vector<Peak> outward_profile(const Response& target) {
  constexpr double as_far = 0.9;  // The upper side is preferred where the two are nearly equal.
  const double side = target.detuning_hz.back() >= -as_far * target.detuning_hz.front() ? 1 : -1;
  const double highest = highest_power(target);
  std::vector<Peak> profile;
  for (std::size_t k = 0; k < target.points(); ++k) {
    const double distance_hz = side * target.detuning_hz[k];
    if (distance_hz >= 0) profile.push_back({distance_hz, std::norm(target.field[k]) / highest});
  }
  if (side < 0) std::ranges::reverse(profile);
  return profile;
}

}  // namespace

std::size_t resolving_points(const Etalon& etalon, double width_hz, std::size_t most) {
  constexpr std::size_t fewest_points = 256;
  constexpr double least_seen_share = 0.75;
  std::size_t points = std::min(fewest_points, most);
  for (const Peak& peak : transmission_peaks(etalon, -width_hz / 2, width_hz / 2)) {
    for (; 2 * points <= most; points *= 2) {
      const double miss_hz = width_hz / static_cast<double>(2 * points);
      const double seen = std::min(transmission(etalon, peak.detuning_hz - miss_hz),
                                   transmission(etalon, peak.detuning_hz + miss_hz));
      if (seen >= least_seen_share * peak.power) break;
    }
  }
  return points;
}

Response make_target(const Etalon& etalon, const TargetOptions& options) {
  const bool sensible = options.fsr_hz > 0 && options.factor >= 1 && options.floor_db <= 0;
  if (!sensible) {
    throw InputError(
        fmt::format("the FSR is {}, the factor {} and the floor {} dB; "
                    "give an FSR above 0, a factor of 1 or more, and a floor below 0 such as -40dB",
                    format_quantity(options.fsr_hz, "Hz"), options.factor, options.floor_db));
  }
  const auto factor = static_cast<std::size_t>(options.factor);
  const std::size_t each = options.points_per_fsr
                               ? *options.points_per_fsr
                               : resolving_points(etalon, options.fsr_hz, most_response_points / factor);
  const std::size_t points = each * factor;
  if (points < fewest_response_points || points > most_response_points) {
    throw InputError(fmt::format("{} FSRs of {} points make {}; a target has from {} to {}", factor, each,
                                 points, fewest_response_points, most_response_points));
  }
  const double lowered = std::sqrt(power_ratio(options.floor_db));
  const std::size_t centre = points / 2;
  Response target;
  for (std::size_t k = 0; k < points; ++k) {
    const double fsrs = (static_cast<double>(k) - static_cast<double>(centre)) / static_cast<double>(each);
    target.detuning_hz.push_back(fsrs * options.fsr_hz);
    target.field.push_back(field_transmission(etalon, target.detuning_hz.back()) *
                           (std::abs(fsrs) <= 0.5 ? 1 : lowered));
  }
  return target;
}

std::optional<Band> implied_band(const Response& target) {
  // Shares of the highest power.
  constexpr double top_power = 0.8;
  constexpr double fallen_power = 0.1;
  constexpr double dark_power = 0.05;
  const std::vector<Peak> profile = outward_profile(target);
  const auto end = profile.end();
  const auto is_top = [](const Peak& point) { return point.power >= top_power; };
  const auto top = std::ranges::find_if(profile, is_top);
  const auto fallen = std::find_if(top, end, [](const Peak& point) { return point.power < fallen_power; });
  // The main peak may be a doublet, with a dip at zero, but not a deep one.
  const auto is_dark = [](const Peak& point) { return point.power < dark_power; };
  if (fallen == end || std::any_of(profile.begin(), top, is_dark)) return std::nullopt;
  if (profile.front().detuning_hz > fallen->detuning_hz / 2) return std::nullopt;

  double valley = fallen->power;
  auto beyond = fallen;
  for (; beyond != end && beyond->power <= 2 * valley; ++beyond) valley = std::min(valley, beyond->power);
  const auto low =
      std::find_if(fallen, end, [valley](const Peak& point) { return point.power <= 2 * valley; });
  Band band{period_hz(target), 2 * std::prev(low)->detuning_hz};
  if (const auto next_top = std::find_if(beyond, end, is_top); next_top != end) {
    const auto shoulder = std::find_if(std::make_reverse_iterator(fallen), profile.rend(), is_top);
    band.fsr_hz = next_top->detuning_hz + shoulder->detuning_hz;
  }
  if (band.passband_hz <= 0 || band.passband_hz >= band.fsr_hz) return std::nullopt;
  return band;
}

}  // namespace etalon
