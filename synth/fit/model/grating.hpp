#pragma once

#include "synth/fit/model/grid.hpp"

// A uniform Bragg grating, by coupled-mode theory (Erdogan, J. Lightwave Technol. 15, 1277, 1997). With
// kappa = atanh(sqrt(R0)), the mismatch d = 2 pi delay (nu - centre), and g^2 = kappa^2 - d^2:
//
//     R / (1 - R) = (kappa sinh(g) / g)^2,    phase lag = atan(d tanh(g) / g).
//
// At the centre the lag grows by d tanh(kappa) / kappa. That is the penetration, which counts as length.

namespace etalon::fit {

struct Grating {
  double logit = 0;  ///< At its centre.
  double centre_hz = 0;
  double delay_s = 0;  ///< Of one pass along it.
};

/// How a grating differs from a point mirror at its penetration depth.
struct GratingResponse {
  Array logit_change;
  Array dispersion_rad;  ///< Zero at zero detuning.
};

/// A grating changes slowly beside the resonances, so it is worked out at a few detunings and interpolated.
class GratingSampler {
 public:
  GratingSampler(const Array& detunings_hz, double delay_s);

  /// At the few detunings.
  [[nodiscard]] GratingResponse response(const Grating& grating) const;
  /// From the few detunings to all.
  [[nodiscard]] Array at_detunings(const Array& sampled) const;

 private:
  Array sampled_hz_;
  Eigen::ArrayXi below_;  ///< For each detuning, the sample below it.
  Array along_;           ///< And how far it is towards the next.
};

}  // namespace etalon::fit
