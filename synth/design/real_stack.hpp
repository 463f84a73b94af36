#pragma once

#include <span>
#include <vector>

#include "synth/fit/model/grating.hpp"
#include "synth/fit/model/stack.hpp"
#include "synth/model/design.hpp"

namespace etalon {

/// Of a grating whose Bragg wavelength is `centre_m`, at the fibre's wavelength.
[[nodiscard]] double reflectivity_at_laser(double reflectivity, double centre_m, const Fibre& fibre);

/// A design in the terms of the fit's model: uniform gratings where it gives their centres, and Jones
/// matrices where it gives birefringence.
class RealStack {
 public:
  /// For detunings up to `reach_hz` either way. Throws InputError for too many cavities.
  RealStack(const Design& design, double reach_hz);

  [[nodiscard]] std::vector<double> power(std::span<const double> detuning_hz) const;
  /// How many resonances a span of this width holds.
  [[nodiscard]] double resonances(double width_hz) const;

 private:
  Etalon etalon_;  ///< Its phases include the trim that makes up for birefringence.
  double reach_hz_;
  double sampled_delay_s_;
  std::vector<fit::GratingResponse> gratings_;
  std::vector<fit::Rotation> rotations_;
};

}  // namespace etalon
