#pragma once

#include <optional>
#include <vector>

#include "synth/fit/select/refine.hpp"

namespace etalon::fit {

/// A model's lengths on the best scale that there is, with their uncertainty.
struct Measurement {
  Scale scale = Scale::nominal;
  double stretch = 1;  ///< What the model's lengths are multiplied by, and its detunings divided by.
  numerics::Matrix length_covariance_m2;
  /// How far each length's sigma turns its phase at the ends of the sweep. The scale's own is left out.
  std::vector<double> length_sigmas_rad;
  std::vector<double> phase_sigmas_rad;
  /// How far the trace alone sides with the design's order of the mirrors against its reverse, in sigmas.
  double order_sigmas = 0;
  std::optional<SweepCalibration> calibration;
  std::vector<double> lag_sigmas;  ///< Of the logarithm of each detector's lag, where it was fitted.
  std::vector<double> compression_sigmas;
};

/// Nothing where the trace leaves the model undetermined.
[[nodiscard]] std::optional<Measurement> measure(const Task& task, const Refined& refined);

/// How far a metre of length turns a phase, from the middle of the first sweep to either end.
[[nodiscard]] double end_rad_per_m(const Record& record, const Model& model);

/// As in a Measurement.
[[nodiscard]] double stretch_of(const Task& task, const Model& model);

/// On the best scale that there is, as is the next.
[[nodiscard]] Etalon scaled_etalon(const Task& task, const Model& model);

/// Of the uniform gratings that act as the model's do.
[[nodiscard]] double grating_length_m(const Task& task, const Model& model);

}  // namespace etalon::fit
