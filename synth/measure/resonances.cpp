#include "synth/measure/resonances.hpp"

#include <cmath>
#include <numbers>
#include <stdexcept>

#include "synth/measure/lines/crests.hpp"
#include "synth/measure/lines/find_lines.hpp"
#include "synth/measure/lines/hum.hpp"
#include "synth/measure/lines/period.hpp"
#include "synth/measure/lines/summary.hpp"

// The method, in the order of lines/:
//   find_lines    background -> leading_lines -> weaker_lines -> ragged_lines -> line_fit, all in samples
//   summary       the slopes of the sweep -> period -> turns
// This file asks whether what they found is a cavity at all.

namespace etalon {
namespace {

/// A sine has a finesse of 2, and hum with its harmonics stays below this.
constexpr double sharper_than_hum = 5;

ResonanceSummary measure(std::span<const double> axis, std::span<const double> power,
                         const ResonanceOptions& options) {
  return lines::summarise(lines::find_lines(power, options.dips), axis, options);
}

double depth(const ResonanceSummary& found) { return lines::median_of(found.resonances, lines::strength_of); }

/// The mains wanders, so steady tones never take all of it away.
bool is_remnant_of_hum(const ResonanceSummary& found, std::span<const double> power,
                       std::span<const double> quiet) {
  constexpr double remnant_share = 0.2;
  constexpr double longest_cycle_s = 0.02;
  constexpr double narrowest_crest_s = longest_cycle_s / lines::all_harmonics / sharper_than_hum;
  constexpr double slower_than_hum_s = 1.5 * longest_cycle_s;
  double amplitude = 0;
  for (std::size_t i = 0; i < power.size(); ++i) amplitude = std::max(amplitude, power[i] - quiet[i]);
  const bool is_faint = depth(found) < remnant_share * amplitude;
  const bool is_slow_comb = found.finesse > sharper_than_hum && found.fsr > slower_than_hum_s;
  const bool is_crowded = found.median_spacing.value_or(INFINITY) < sharper_than_hum * found.fwhm.value_or(0);
  const bool has_width_of_hum =
      found.fwhm < longest_cycle_s && (found.fwhm > narrowest_crest_s || is_crowded);
  return is_faint && has_width_of_hum && !is_slow_comb;
}

bool is_hum(const ResonanceSummary& found, int harmonics) {
  const auto at_mains = [&](std::optional<double> period) {
    return period && lines::is_mains_period(*period, harmonics) &&
           *period < sharper_than_hum * found.fwhm.value_or(0);
  };
  return at_mains(found.fsr) || at_mains(found.median_spacing);
}

/// A pattern of sharp lines has tones of its own, and one may fall on the mains. None is above twice its
/// mean, and a Lorentzian's area is pi / 2 times its height and width.
double strongest_own_tone(const ResonanceSummary& found) {
  constexpr double margin = 1.5;
  if (!(found.finesse > sharper_than_hum)) return 0;
  const double area = lines::median_of(
      found.resonances, [](const Resonance& line) { return lines::strength_of(line) * line.width; });
  return margin * std::numbers::pi * area * numerics::real(found.per_period.value_or(1)) /
         found.fsr.value_or(1);
}

ResonanceSummary measure_without_hum(std::span<const double> axis, std::span<const double> power,
                                     const ResonanceOptions& options) {
  ResonanceSummary found = measure(axis, power, options);
  if (options.axis_kind != AxisKind::time_s) return found;
  const double step_s = std::abs(axis.back() - axis.front()) / numerics::real(axis.size() - 1);
  const std::optional<std::vector<double>> quiet =
      lines::without_hum(power, step_s, strongest_own_tone(found));
  if (quiet) found = measure(axis, *quiet, options);
  const bool only_hum = quiet ? found.resonances.empty() || is_remnant_of_hum(found, power, *quiet) ||
                                    is_hum(found, lines::all_harmonics)
                              : is_hum(found, lines::leading_harmonics);
  return only_hum ? ResonanceSummary{.pattern = ResonancePattern::hum} : found;
}

/// Resonances are brief, so the signal spends most of its time away from them, and is skewed their way.
double skewness(std::span<const double> power) {
  const double mean = numerics::mean(power);
  double squares = 0;
  double cubes = 0;
  for (const double value : power) {
    squares += numerics::square(value - mean);
    cubes += numerics::square(value - mean) * (value - mean);
  }
  return cubes / numerics::real(power.size()) / std::pow(squares / numerics::real(power.size()), 1.5);
}

/// What was found is the ground between resonances that point the other way, or nothing.
bool is_inverted(const ResonanceSummary& found, std::span<const double> axis, std::span<const double> power,
                 ResonanceOptions options) {
  constexpr double sharper_ratio = 2.5;  // Fringes that are less lopsided may be read either way up.
  constexpr double least_depth_share = 0.2;
  constexpr double plainly_upright = 2;  // The skewness of a comb with a finesse of 12.
  if (!found.resonances.empty() && (options.dips ? -1 : 1) * skewness(power) > plainly_upright) return false;
  options.dips = !options.dips;
  const ResonanceSummary other = measure_without_hum(axis, power, options);
  if (!other.fwhm) return false;
  if (!found.fwhm) return other.median_spacing.value_or(INFINITY) > sharper_ratio * *other.fwhm;
  return *found.fwhm > sharper_ratio * *other.fwhm && depth(other) > least_depth_share * depth(found);
}

}  // namespace

ResonanceSummary find_resonances(std::span<const double> axis, std::span<const double> power,
                                 const ResonanceOptions& options) {
  if (power.size() != axis.size() || (!options.ramp.empty() && options.ramp.size() != axis.size())) {
    throw std::invalid_argument("the axis, the power and any ramp must have the same length");
  }
  constexpr std::size_t fewest_samples = 8;
  if (axis.size() < fewest_samples) return {};
  const ResonanceSummary found = measure_without_hum(axis, power, options);
  return is_inverted(found, axis, power, options) ? ResonanceSummary{.pattern = ResonancePattern::inverted}
                                                  : found;
}

}  // namespace etalon
