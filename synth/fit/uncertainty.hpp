#pragma once

#include <optional>
#include <vector>

#include "synth/fit/fit.hpp"
#include "synth/fit/model/solution.hpp"

namespace etalon::fit {

/// A solution's lengths on the best scale that there is, with what is uncertain in them.
struct Measurement {
  Scale scale = Scale::nominal;
  double stretch = 1;  ///< What the solution's lengths are multiplied by, and its detunings divided by.
  Matrix length_covariance_m2;
  std::vector<double> phase_sigmas_rad;
  std::optional<SweepCalibration> calibration;
  /// How far the reflectors side with the design's order rather than its reverse, in their own sigmas.
  double order_sigmas = 0;
};

/// Nothing where the record leaves some combination of the unknowns undetermined. A calibration is passed
/// over if the solution does not cover the middle of a whole slope.
[[nodiscard]] std::optional<Measurement> measure(const Task& task, Solution solution,
                                                 const FitOptions& options);

}  // namespace etalon::fit
