#include "synth/fit/report/measurement.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synth/fit/model/priors.hpp"
#include "synth/fit/report/covariance.hpp"
#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

/// A value, with the part of its uncertainty that comes from outside the fit, as a share.
struct Estimate {
  double value = 0;
  double outside_sigma = 0;
};

/// The frequency covered by the middle half of a whole slope, averaged over the two directions.
std::optional<Estimate> middle_span_hz(const Record& record, const Model& model) {
  std::vector<double> rising_hz;
  std::vector<double> falling_hz;
  for (const Sweep& sweep : model.sweeps) {
    const Segment& segment = record.segments[sweep.segment];
    const double quarter = real(segment.samples.size() - 1) / 4;
    const double early = segment.samples.middle() - quarter;
    const double late = segment.samples.middle() + quarter;
    if (!segment.whole || !sweep.window.holds(early) || !sweep.window.holds(late)) continue;
    // Jitter and mains will not be the same next time.
    const auto smooth_hz = [&](double sample) {
      return detuning_hz(record, sweep, sample) - segment.fluctuation_hz(sample);
    };
    (segment.direction > 0 ? rising_hz : falling_hz).push_back(std::abs(smooth_hz(late) - smooth_hz(early)));
  }
  if (rising_hz.empty() && falling_hz.empty()) return std::nullopt;
  const bool has_both = !rising_hz.empty() && !falling_hz.empty();
  const double sampling_sigma = turn_sigma_samples / real(record.segments.front().samples.size());
  return Estimate{(numerics::mean(rising_hz) + numerics::mean(falling_hz)) / (has_both ? 2 : 1),
                  std::hypot(has_both ? turn_sigma : one_direction_sigma, sampling_sigma)};
}

std::pair<Scale, Estimate> scale_and_stretch(const Task& task, const Model& model) {
  const FitOptions& options = task.options;
  if (task.record.source == AxisSource::spectrum) return {Scale::axis, {1, 0}};
  if (task.record.source == AxisSource::reference) {
    return {Scale::reference, {1, options.reference->fsr_sigma_hz / options.reference->fsr_hz}};
  }
  if (const std::optional<Anchor>& anchor = options.anchor) {
    return {Scale::anchor,
            {anchor->optical_length_m / model.cavities[anchor->cavity].length_m.value,
             anchor->sigma_m / anchor->optical_length_m}};
  }
  const std::optional<Estimate> span_hz =
      options.calibration ? middle_span_hz(task.record, model) : std::nullopt;
  if (!span_hz) return {Scale::nominal, {task.design.total_length_m() / model.total_length_m(), 0}};
  const SweepCalibration& known = *options.calibration;
  return {Scale::calibration,
          {span_hz->value / known.middle_span_hz,
           std::hypot(span_hz->outside_sigma, known.sigma_hz / known.middle_span_hz)}};
}

/// The optical length that each cavity has inside its gratings.
std::vector<double> penetrations_m(const Task& task, const Model& model) {
  return optical_lengths_m(to_etalon(model).reflectivities, std::vector<double>(model.size()), task.fibre);
}

/// A sweep's zero of detuning is only a convention, so what a shift of it would do is taken out.
std::vector<double> relative_phases_rad(const Record& record, const Model& model,
                                        std::span<const double> lengths_m) {
  std::vector<double> phases_rad;
  phases_rad.reserve(model.size());
  for (const Cavity& cavity : model.cavities) phases_rad.push_back(cavity.phase_rad.value);
  if (record.source == AxisSource::spectrum) return phases_rad;
  const double rad_per_m = std::inner_product(lengths_m.begin(), lengths_m.end(), phases_rad.begin(), 0.0) /
                           std::inner_product(lengths_m.begin(), lengths_m.end(), lengths_m.begin(), 0.0);
  for (std::size_t m = 0; m < phases_rad.size(); ++m) phases_rad[m] -= rad_per_m * lengths_m[m];
  return phases_rad;
}

/// The mirrors' logits along the design's difference from its reverse: positive where they follow the design.
/// Their prior says so already, and is taken out again. Too much of it goes where the jackknife has widened
/// the covariance, so on a poor trace this leans towards the reverse, and thus towards a refusal.
double sigmas_for_order(const Model& design, const Model& model, const Covariance& covariance) {
  const auto contrast = [&](const auto& logit_of) {
    double sum = 0;
    for (std::size_t i = 0; i <= design.size(); ++i) {
      sum += logit_of(model.mirrors[i].logit) *
             (design.mirrors[i].logit.value - design.mirrors[design.size() - i].logit.value);
    }
    return sum;
  };
  const auto fitted = [&] { return contrast([](const Parameter& logit) { return logit.value; }); };
  const double expected = contrast([](const Parameter& logit) { return *logit.mean; });
  if (expected == 0) return 0;
  const double variance = square(covariance.sigma(fitted));
  const double prior_variance = 2 * std::abs(expected) * square(prior::logit);
  const double information = 1 / variance - 1 / prior_variance;
  return information > 0 ? (fitted() / variance - expected / prior_variance) / std::sqrt(information) : 0;
}

}  // namespace

double stretch_of(const Task& task, const Model& model) {
  return scale_and_stretch(task, model).second.value;
}

double end_rad_per_m(const Record& record, const Model& model) {
  const Sweep& sweep = model.sweeps.front();
  return rad_per_m_hz * hz_per_sample(record, sweep) * real(sweep.window.size()) / 2;
}

Etalon scaled_etalon(const Task& task, const Model& model) {
  Etalon etalon = to_etalon(model);
  const double stretch = stretch_of(task, model);
  for (double& length_m : etalon.optical_lengths_m) length_m *= stretch;
  return etalon;
}

double grating_length_m(const Task& task, const Model& model) {
  return stretch_of(task, model) * std::exp(model.log_grating_delay_s.value) * speed_of_light_m_per_s /
         task.fibre.group_index;
}

std::optional<Measurement> measure(const Task& task, const Refined& refined) {
  Model model = refined.model;
  // What the fit held at zero, for want of evidence, is uncertain all the same.
  if (task.record.source != AxisSource::spectrum) {
    if (!model.drifts()) allow_drift(prior::unmeasured_drift_rad_per_s, model);
    if (!model.drift_changes() && refined.finest().is_rough(least_misfit))
      allow_drift_change(prior::unseen_drift_change_rad_per_s2, model);
  }
  const std::optional<Covariance> covariance = Covariance::of(task.record, refined.finest(), model);
  if (!covariance) return std::nullopt;

  const auto [scale, stretch] = scale_and_stretch(task, model);
  const auto scaled_lengths_m = [&] { return scaled_etalon(task, model).optical_lengths_m; };
  const std::vector<double> lengths_m = scaled_lengths_m();
  const numerics::Vector scale_errors_m =
      stretch.outside_sigma * numerics::Vector::Map(lengths_m.data(), std::ssize(lengths_m));
  const numerics::Matrix of_fit_m2 = covariance->propagate(scaled_lengths_m);
  const numerics::Matrix of_penetration_m2 =
      covariance->propagate([&] { return penetrations_m(task, model); });
  Measurement result{.scale = scale,
                     .stretch = stretch.value,
                     .length_covariance_m2 = of_fit_m2 + of_penetration_m2 +
                                             scale_errors_m.lazyProduct(scale_errors_m.transpose()),
                     .order_sigmas = sigmas_for_order(task.design, model, *covariance)};
  const numerics::Vector phase_sigmas_rad =
      covariance->propagate([&] { return relative_phases_rad(task.record, model, lengths_m); })
          .diagonal()
          .cwiseAbs()
          .cwiseSqrt();
  result.phase_sigmas_rad.assign(phase_sigmas_rad.begin(), phase_sigmas_rad.end());
  for (Eigen::Index m = 0; m < of_fit_m2.rows(); ++m) {
    const double sigma_m = std::sqrt(std::max(of_fit_m2(m, m), 0.0));
    result.length_sigmas_rad.push_back(sigma_m / stretch.value * end_rad_per_m(task.record, model));
  }
  for (const Distortion& distortion : model.distortions) {
    result.lag_sigmas.push_back(covariance->sigma([&] { return distortion.log_lag_samples.value; }));
    result.compression_sigmas.push_back(covariance->sigma([&] { return distortion.compression.value; }));
  }
  const std::optional<Estimate> span_hz = middle_span_hz(task.record, model);
  if (span_hz && (scale == Scale::reference || scale == Scale::anchor)) {
    const auto true_span_hz = [&] {
      return middle_span_hz(task.record, model).value().value / stretch_of(task, model);
    };
    result.calibration = {true_span_hz(),
                          std::hypot(covariance->sigma(true_span_hz), true_span_hz() * span_hz->outside_sigma,
                                     true_span_hz() * stretch.outside_sigma)};
  }
  return result;
}

}  // namespace etalon::fit
