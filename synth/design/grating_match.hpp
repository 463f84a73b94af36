#pragma once

#include <optional>

#include "synth/design/tolerance.hpp"
#include "synth/model/merit.hpp"

// What real gratings ask of the builder. Each function needs a design with a band and a grating length.

namespace etalon {

struct GratingMatch {
  Acceptance acceptance;
  /// How far the centres may lie from the laser: alone, all to one side, or to either side by turns. 0 where
  /// even perfect gratings fall short.
  double centre_hold_hz;
};

/// A limit that is not given lies 3 dB beyond the figure with all centres on the laser.
[[nodiscard]] GratingMatch grating_match(const Design& design, std::optional<double> rejection_db,
                                         std::optional<double> insertion_loss_db);

struct LaserSetting {
  double wavelength_m;
  Merit merit;  ///< With the phases trimmed to resonate there.
};

/// Where the rejection is deepest, between the outermost of the design's centres.
[[nodiscard]] LaserSetting best_laser_setting(const Design& design);

}  // namespace etalon
