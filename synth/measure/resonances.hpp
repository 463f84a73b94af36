#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace etalon {

/// Positions and widths are in the unit of the axis, and levels in that of the signal.
struct Resonance {
  double centre = 0;      ///< Midway between the two crossings of half height.
  double width = 0;       ///< Between those crossings.
  double baseline = 0;    ///< The local background under the centre.
  double height = 0;      ///< From the baseline to the tip: negative for a dip.
  std::size_t slope = 0;  ///< Resonances with the same number lie on one sweep in one direction.
};

struct ResonanceOptions {
  bool dips = false;
  std::span<const double> ramp;  ///< Without one, turns of the sweep are found from the signal.
};

struct ResonanceSummary {
  std::vector<Resonance> resonances;  ///< In the order recorded.
  std::optional<double> fsr;          ///< The median spacing of neighbours within one slope.
  std::optional<double> fwhm;         ///< The median width.
  std::optional<double> finesse;      ///< fsr / fwhm.
};

/// Finds resonances with no model of the cavity. `power` is linear, with one value for each point of `axis`.
/// Noise alone gives none.
[[nodiscard]] ResonanceSummary find_resonances(std::span<const double> axis, std::span<const double> power,
                                               const ResonanceOptions& options = {});

}  // namespace etalon
