#include "synth/fit/model/grating.hpp"

#include <algorithm>
#include <cmath>

namespace etalon::fit {
namespace {

/// Straight lines between samples this far apart in mismatch are good to 0.3 mrad. Derived from the
/// curvature.
constexpr double mismatch_step_rad = 0.08;
constexpr double most_grating_steps = 256;
/// The response is held from this share of the way to its first null. Side lobes are too weak to make a
/// cavity, and an apodised grating has none.
constexpr double main_lobe_share = 0.95;

struct Reflection {
  double logit = 0;
  double dispersion_rad = 0;
};

Reflection reflection(double kappa, double tanh_kappa, double mismatch_rad) {
  const double edge_rad = main_lobe_share * std::sqrt(square(kappa) + square(std::numbers::pi));
  const double d = std::clamp(mismatch_rad, -edge_rad, edge_rad);
  const double g2 = square(kappa) - square(d);
  const double g = std::sqrt(std::abs(g2)) + 1e-8;
  const double growth = std::exp(g);
  const double sinh_over_g = (g2 > 0 ? (growth - 1 / growth) / 2 : std::sin(g)) / g;
  const double cosh = g2 > 0 ? (growth + 1 / growth) / 2 : std::cos(g);
  return {2 * std::log(kappa * sinh_over_g), std::atan2(d * sinh_over_g, cosh) - d * tanh_kappa / kappa};
}

}  // namespace

GratingSampler::GratingSampler(const Array& detunings_hz, double delay_s) {
  const double lowest_hz = detunings_hz.minCoeff();
  const double span_hz = detunings_hz.maxCoeff() - lowest_hz;
  const double steps =
      std::ceil(std::fmin(two_pi * delay_s * span_hz / mismatch_step_rad + 1, most_grating_steps));
  sampled_hz_ = Array::LinSpaced(static_cast<Eigen::Index>(steps) + 1, lowest_hz, lowest_hz + span_hz);
  along_ = (detunings_hz - lowest_hz) * (steps / span_hz);
  below_ = along_.unaryExpr(
      [&](double along) { return along > 0 ? static_cast<int>(std::min(along, steps - 1)) : 0; });
  along_ -= below_.cast<double>();
}

GratingResponse GratingSampler::response(const Grating& grating) const {
  const double tanh_kappa = std::sqrt(logistic(grating.logit));
  const double kappa = std::asinh(std::exp(grating.logit / 2));
  const auto at = [&](double detuning_hz) {
    return reflection(kappa, tanh_kappa, two_pi * grating.delay_s * (detuning_hz - grating.centre_hz));
  };
  const double zero_rad = at(0).dispersion_rad;
  GratingResponse response{Array(sampled_hz_.size()), Array(sampled_hz_.size())};
  for (Eigen::Index i = 0; i < sampled_hz_.size(); ++i) {
    const Reflection here = at(sampled_hz_[i]);
    response.logit_change[i] = here.logit - grating.logit;
    response.dispersion_rad[i] = here.dispersion_rad - zero_rad;
  }
  return response;
}

Array GratingSampler::at_detunings(const Array& sampled) const {
  Array values(along_.size());
  for (Eigen::Index i = 0; i < values.size(); ++i) {
    const double low = sampled[below_[i]];
    values[i] = low + along_[i] * (sampled[below_[i] + 1] - low);
  }
  return values;
}

}  // namespace etalon::fit
