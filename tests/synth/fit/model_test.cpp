#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "synth/fit/model/cost.hpp"
#include "synth/fit/model/effects.hpp"
#include "synth/fit/model/grating.hpp"
#include "synth/fit/model/priors.hpp"
#include "synth/fit/tuning.hpp"
#include "tests/synth/fit/recording.hpp"

namespace etalon::fit {
namespace {

/// A record with both detectors, and a model of it that has one sweep.
class SignalModel : public testing::Test {
 protected:
  SignalModel() {
    trace_.channels.push_back(trace_.channels.front());
    for (double& value : trace_.channels.back().values) value = 1 - value / 2;
    channels_ = {{examine_detector(trace_.channels.front(), Port::transmitted),
                  examine_detector(trace_.channels.back(), Port::reflected)},
                 trace_.channels[1].values};
    record = make_record(trace_, channels_, find_slopes(channels_.ramp), built.cavities());
    model = design_model(record, {built});
    std::vector<double> shape_hz(14);
    shape_hz[1] = -1e9;
    add_sweep(record, 0, record.segments.front().usable, shape_hz, model);
    for (std::size_t m = 0; m < built.cavities(); ++m)
      model.cavities[m].phase_rad.value = built.phases_rad[m];
  }

  /// A cell on every knot.
  [[nodiscard]] Table power(Port port, Array* detunings_hz = nullptr) const {
    const Grid grid(record, model.sweeps.front(), {});
    const Conditions conditions = conditions_along(model, model.sweeps.front(), grid);
    if (detunings_hz != nullptr) *detunings_hz = conditions[conditions.at.detuning()];
    return stack_power(grid, conditions, port);
  }

  Etalon built{{0.6, 0.8, 0.7, 0.5}, {0.9, 0.66, 0.42}, {0.3, -1, 2}, 0.95};
  Record record;
  Model model;

 private:
  Trace trace_ = record_sweeps(built, {.samples = 6000, .span_hz = 2e9});
  Channels channels_;
};

TEST_F(SignalModel, TransmitsAsAirysSumDoes) {
  Array detunings_hz;
  const Table through = power(Port::transmitted, &detunings_hz);
  for (Eigen::Index i = 0; i < through.rows(); ++i) {
    ASSERT_NEAR(through(i, 0), airy_transmission(built, detunings_hz[i]), 1e-10);
  }
}

TEST_F(SignalModel, IsTwoEtalonsWhereAllCavitiesHaveTheSameAxes) {
  const double tilt_rad = 1;  // On the Poincare sphere, from the light's own state.
  const std::array sizes_rad{0.4, -0.2, 1.1};
  allow_birefringence(model);
  Etalon fast = built;
  Etalon slow = built;
  for (std::size_t m = 0; m < 3; ++m) {
    model.cavities[m].birefringence_rad[1].value = sizes_rad[m] * std::sin(tilt_rad);
    model.cavities[m].birefringence_rad[2].value = sizes_rad[m] * std::cos(tilt_rad);
    slow.phases_rad[m] += sizes_rad[m];
    fast.phases_rad[m] -= sizes_rad[m];
  }
  Array detunings_hz;
  const Table through = power(Port::transmitted, &detunings_hz);
  for (Eigen::Index i = 0; i < through.rows(); ++i) {
    const double mixed = std::lerp(airy_transmission(fast, detunings_hz[i]),
                                   airy_transmission(slow, detunings_hz[i]), square(std::cos(tilt_rad / 2)));
    ASSERT_NEAR(through(i, 0), mixed, 1e-10);
  }
}

TEST_F(SignalModel, ConservesEnergyWithGratingsAndBirefringence) {
  allow_birefringence(model);
  allow_gratings(0.03, 0.2, 1.468, model);
  model.log_loss.value = -40;
  for (std::size_t m = 0; m < 3; ++m) model.cavities[m].birefringence_rad[m].value = 0.5;
  EXPECT_LT((power(Port::transmitted) + power(Port::reflected) - 1).abs().maxCoeff(), 1e-10);
}

TEST_F(SignalModel, HasTheDerivativesThatDifferencesShow) {
  allow_birefringence(model);
  allow_gratings(0.03, 0.2, 1.468, model);
  allow_drift(1, model);
  allow_drift_change(0.05, model);
  allow_distortion(prior::distortion_linewidths * model.narrowest_hz(),
                   hz_per_sample(record, model.sweeps.front()), model);
  for (Distortion& distortion : model.distortions) {
    distortion.log_blur_hz.value -= 2;  // The derivatives leave it out.
    distortion.log_lag_samples.value -= 1;
  }
  allow_tone(record, Tone::Kind::mains, 0, 5, 1, model);
  allow_tone(record, Tone::Kind::hum, 0, 7, 1, model);
  allow_tone(record, Tone::Kind::ripple, 1, 1e-9, 1e-10, model);
  const std::vector<Parameter*> unknowns = unknowns_of(model, Stage::all);
  std::mt19937 random(1);
  for (Parameter* unknown : unknowns) {
    if (unknown->mean) unknown->value += std::uniform_real_distribution(-0.3, 0.3)(random) * unknown->sigma;
  }
  // With so large a floor the residuals are small, and the robust weights are 1.
  const std::array misfits{Misfit{.relative = 0.1, .floor = 1e3},
                           Misfit{.relative = 0.1, .floor = 1e3, .jitter_hz = 1e9}};
  const Cost cost(record, model, {.knot_hz = 1.5e6}, misfits);

  const std::vector<Rows> all_rows = cost.linearise(model, unknowns);
  std::vector<int> seen(unknowns.size());
  for (std::size_t i = 0; i < all_rows.size(); ++i) {
    const Rows& rows = all_rows[i];
    for (Eigen::Index column = 0; column < rows.jacobian.cols(); ++column) {
      Parameter& unknown = *unknowns[rows.unknowns[column]];
      const auto residuals_at = [&](double value) {
        const double kept = std::exchange(unknown.value, value);
        Array residuals = rows.observation->residuals(cost.predict(model)[i]);
        unknown.value = kept;
        return residuals;
      };
      const double step = 1e-7 * unknown.sigma;
      const numerics::Vector differences =
          (residuals_at(unknown.value - step) - residuals_at(unknown.value + step)) / (2 * step);
      // The solver can do with less than exact ones: they leave out what detuning does to ripple and
      // gratings.
      EXPECT_LT((rows.jacobian.col(column) - differences).norm(), 0.1 * differences.norm())
          << "unknown " << rows.unknowns[column] << " of detector " << i;
      seen[rows.unknowns[column]] = 1;
    }
  }
  EXPECT_EQ(std::ranges::count(seen, 0), 0);
}

/// The echo of a grating that is cut into thin slices, each a weak point mirror.
std::complex<double> sliced_reflection(double kappa, double mismatch_rad) {
  const int slices = 2000;
  const double r = std::tanh(kappa / slices);
  const std::complex<double> half_trip = std::polar(1.0, -mismatch_rad / slices);
  std::complex<double> echo = 0;
  for (int slice = 0; slice < slices; ++slice) {
    echo *= half_trip;
    echo = half_trip * (r + echo) / (1.0 + r * echo);
  }
  return echo;
}

TEST(GratingModel, ReflectsAsManyThinMirrorsDo) {
  const Fibre fibre{.grating_length_m = 0.005};
  const Grating grating{logit(0.87), 2e9,
                        fibre.group_index * fibre.grating_length_m / speed_of_light_m_per_s};
  const Array detunings_hz = Array::LinSpaced(31, -15e9, 15e9);
  const GratingSampler sampler(detunings_hz, grating.delay_s);
  const GratingResponse response = sampler.response(grating);
  const Array logits = grating.logit + sampler.at_detunings(response.logit_change);
  const Array lags_rad =
      sampler.at_detunings(response.dispersion_rad) +
      rad_per_m_hz * fibre.group_index * penetration_m(0.87, fibre.grating_length_m) * detunings_hz;
  const auto echo = [&](double detuning_hz) {
    return sliced_reflection(std::atanh(std::sqrt(0.87)),
                             two_pi * grating.delay_s * (detuning_hz - grating.centre_hz));
  };
  for (Eigen::Index i = 0; i < detunings_hz.size(); ++i) {
    EXPECT_NEAR(logistic(logits[i]), std::norm(echo(detunings_hz[i])), 1e-3);
    EXPECT_NEAR(lags_rad[i], std::arg(echo(0) / echo(detunings_hz[i])), 1e-3);
  }
}

}  // namespace
}  // namespace etalon::fit
