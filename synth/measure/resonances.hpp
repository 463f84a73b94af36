#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "synth/measure/trace.hpp"

namespace etalon {

/// From a fitted line shape. Positions and widths are in the unit of the axis, and levels in that of the
/// signal.
struct Resonance {
  double centre = 0;
  double width = 0;         ///< At half height.
  double baseline = 0;      ///< The local background under the centre.
  double height = 0;        ///< From the baseline to the tip: negative for a dip.
  std::size_t slope = 0;    ///< Resonances with the same number lie on one sweep in one direction.
  std::optional<double> q;  ///< centre / width, where the axis is the light's own wavelength or frequency.
  /// Between the tip and the trough beside it, where both are above zero.
  std::optional<double> extinction_db;
};

struct ResonanceOptions {
  bool dips = false;
  std::span<const double> ramp;  ///< Without one, turns of the sweep are found from the signal.
  /// A wavelength or a frequency gives Q and an optical length, and a time lets hum be known.
  AxisKind axis_kind = AxisKind::index;
};

/// What a trace shows. Only the first three come with an FSR.
enum class ResonancePattern {
  periodic,
  places_only,  ///< The places repeat, but the heights do not.
  one_repeat,   ///< Two like resonances on a slope, which are taken to be one FSR apart.
  no_period,    ///< Resonances, but no pattern that repeats.
  maybe_turns,  ///< What repeats may be the sweep, turning back over the same resonances.
  inverted,     ///< The resonances are dips where peaks were asked for, or the reverse. None are given.
  hum,          ///< Nothing but the mains.
  nothing,
};

struct ResonanceSummary {
  std::vector<Resonance> resonances;  ///< In the order recorded.
  /// The period at which the pattern of resonances repeats: the median, where it drifts along the axis.
  std::optional<double> fsr;
  std::optional<double> fwhm;     ///< The median width.
  std::optional<double> finesse;  ///< fsr / fwhm.
  ResonancePattern pattern = ResonancePattern::nothing;
  std::optional<std::size_t> per_period;   ///< The resonances in one period.
  std::optional<double> median_spacing;    ///< Of neighbours within one slope.
  std::optional<double> optical_length_m;  ///< c / 2 FSR, taking wavelengths to be those in vacuum.
  /// The centres of one resonance and of its repeat, to show a period by.
  std::optional<std::pair<double, double>> one_period;
  /// With an FSR: the shortest and the longest period, less a tenth of them at either extreme. An uneven
  /// sweep sets these apart, and the FSR is then no surer than they are.
  std::optional<std::pair<double, double>> fsr_range;
};

/// Finds resonances with no model of the cavity. `power` is linear, with one value for each point of `axis`.
/// Noise alone gives none.
[[nodiscard]] ResonanceSummary find_resonances(std::span<const double> axis, std::span<const double> power,
                                               const ResonanceOptions& options = {});

}  // namespace etalon
