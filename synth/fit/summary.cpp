#include "synth/fit/summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/fit/model/unknowns.hpp"
#include "synth/fit/search/neighbours.hpp"
#include "synth/fit/trust.hpp"
#include "synth/fit/uncertainty.hpp"

namespace etalon::fit {
namespace {

/// How far a reflector's logit may be expected to lie from the design's: 15 % of its leak.
constexpr double logit_spread = 0.15;
/// A rival whose lengths are all this close widens the uncertainty, and does not spoil the result.
constexpr double close_rival_m = 100e-6;

/// How much better the reflectors agree with the design's in this order than reversed, as a chi-squared.
double reflector_support(const Stack& stack, const Stack& design) {
  double sum = 0;
  for (std::size_t i = 0; i < stack.logits.size(); ++i) {
    sum += square(stack.logits[stack.size() - i] - design.logits[i]) -
           square(stack.logits[i] - design.logits[i]);
  }
  return sum / square(logit_spread);
}

/// Whether the lengths differ from their reverse by more than a splice is likely to be out.
bool lengths_tell_order(const Stack& stack) {
  return length_distance_m2(stack, mirrored(stack)) > square(0.015);
}

/// Turns the stack to the order that is nearer the design.
void orient(const Stack& design, Stack& stack) {
  const double length_support =
      length_distance_m2(mirrored(stack), design) - length_distance_m2(stack, design);
  const double reflectors = reflector_support(stack, design);
  double support = length_support / square(0.004) + reflectors;
  if (lengths_tell_order(design)) support = lengths_tell_order(stack) ? length_support : reflectors;
  if (support < 0) stack = mirrored(std::move(stack));
}

/// Makes the brighter polarisation the first.
void order_polarisations(Stack& stack) {
  if (!stack.split || stack.split_logit <= 0) return;
  stack.split_logit = -stack.split_logit;
  for (Cavity& cavity : stack.cavities) {
    cavity.phase_rad += cavity.split_rad;
    cavity.split_rad = -cavity.split_rad;
  }
}

Etalon stretched(const Stack& stack, double stretch) {
  Etalon etalon = to_etalon(stack);
  for (double& length_m : etalon.optical_lengths_m) length_m *= stretch;
  return etalon;
}

void add_pass_to_curve(const Task& task, const Stack& stack, const Pass& pass, double stretch,
                       FittedCurve& curve) {
  const Detector& detector = task.record.detector;
  const Strip& strip = task.record.strips[pass.strip];
  const std::size_t first = strip.samples.begin + pass.window.begin * strip.cell_samples;
  const std::vector<double>& axis = task.record.axis;
  std::vector<double> positions(pass.window.size() * strip.cell_samples);
  const double scale = 2 / (axis[strip.samples.end - 1] - axis[strip.samples.begin]);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    positions[i] = std::clamp((axis[first + i] - axis[strip.samples.begin]) * scale - 1, -1.0, 1.0);
  }
  const std::vector<double> detunings = detunings_hz(pass, positions, pass.window.begin, strip.cell_samples);
  const std::vector<double> background = detector.background(first, positions.size());
  const Response response(stack, pass.strip);
  const double gain = std::exp(pass.log_gain);
  curve.slope_starts.push_back(curve.samples.size());
  for (std::size_t i = 0; i < positions.size(); ++i) {
    const double value = detector.channel->values[first + i];
    if (value >= detector.clip_high || value <= detector.clip_low) continue;
    curve.samples.push_back(first + i);
    curve.detuning_hz.push_back(detunings[i] / stretch);
    curve.offset.push_back(background[i] + pass.dark(positions[i]));
    curve.envelope.push_back(gain * pass.power(positions[i]));
    curve.model.push_back(curve.offset.back() +
                          curve.envelope.back() *
                              response.transmission(detunings[i], strip.time_s(positions[i])));
  }
}

FittedCurve make_curve(const Task& task, Solution solution, double stretch) {
  std::ranges::sort(solution.passes, {}, &Pass::strip);
  FittedCurve curve{.noise = task.record.detector.noise};
  std::size_t most = 0;
  for (const Pass& pass : solution.passes) {
    most += pass.window.size() * task.record.strips[pass.strip].cell_samples;
  }
  curve.samples.reserve(most);
  for (auto* const list : {&curve.detuning_hz, &curve.model, &curve.envelope, &curve.offset}) {
    list->reserve(most);
  }
  for (const Pass& pass : solution.passes) add_pass_to_curve(task, solution.stack, pass, stretch, curve);
  double sum = 0;
  for (std::size_t i = 0; i < curve.samples.size(); ++i) {
    sum += square(task.record.detector.channel->values[curve.samples[i]] - curve.model[i]);
  }
  curve.rms_residual = std::sqrt(sum / real(std::max<std::size_t>(curve.samples.size(), 1)));
  return curve;
}

/// Widens the covariance to take in a rival that is close. False for one that is not.
bool cover_rival(const Etalon& rival, FitSummary& summary) {
  const std::vector<double> sigmas_m = summary.length_sigmas_m();
  std::vector<double> differences_m = rival.optical_lengths_m;
  double most_sigmas = 0;
  for (std::size_t m = 0; m < differences_m.size(); ++m) {
    differences_m[m] -= summary.etalon->optical_lengths_m[m];
    if (std::abs(differences_m[m]) > std::max(close_rival_m, 2 * sigmas_m[m])) return false;
    most_sigmas = std::max(most_sigmas, std::abs(differences_m[m]) / (sigmas_m[m] + 1e-12));
  }
  for (std::size_t i = 0; i < differences_m.size() && most_sigmas > 1; ++i) {
    for (std::size_t j = 0; j < differences_m.size(); ++j) {
      summary.length_covariance_m2[i][j] += differences_m[i] * differences_m[j] / 2;
    }
  }
  return true;
}

void add_rivals(const Task& task, Outcome& outcome, const FitOptions& options, FitSummary& summary) {
  for (Solution& rival : outcome.rivals) {
    orient(task.design, rival.stack);
    const std::optional<Measurement> measurement = measure(task, rival, options);
    if (!measurement) continue;
    Etalon etalon = stretched(rival.stack, measurement->stretch);
    if (!cover_rival(etalon, summary)) summary.rivals.push_back({std::move(etalon)});
  }
}

/// Transmission cannot tell a stack from its mirror image, so only the design can.
void judge_order(const Task& task, const Stack& stack, const Measurement& measurement, FitSummary& summary) {
  if (stack.size() == 1) return;
  const auto list_mirror = [&] {
    summary.rivals.push_back({stretched(mirrored(stack), measurement.stretch), true});
  };
  const double support = reflector_support(stack, task.design);
  if (!lengths_tell_order(task.design) || !lengths_tell_order(stack)) {
    if (support > 6) return;
    list_mirror();
    summary.warnings.emplace_back(
        "the etalon is nearly the same from either end, and so is any transmission: the cavities may be in "
        "the reverse order");
    return;
  }
  // Gratings that differ by no more than their tolerance side with the reverse often, and by chance.
  const double asymmetry = reflector_support(task.design, task.design);
  const bool is_reversed = support < (asymmetry > 9 ? -0.3 : -9);
  if (is_reversed || measurement.order_sigmas < -2) list_mirror();
  if (is_reversed && summary.reason.empty()) {
    summary.reason =
        "the lengths follow the design's order but the reflectivities follow its reverse, so cavities or "
        "gratings may have been spliced in the wrong order; check that, and give the design the gratings' "
        "measured reflectivities";
  } else if (asymmetry > 0 && asymmetry <= 9) {
    summary.warnings.emplace_back(
        measurement.order_sigmas < -2
            ? "the reflectivities follow the reverse of the design's order, so the cavities may have been "
              "swapped; give the design the gratings' measured reflectivities"
            : "the gratings are too alike to verify the order of the cavities, which is taken from the "
              "design");
  }
}

}  // namespace

FitSummary summarise(const Task& task, Outcome outcome, const FitOptions& options) {
  Solution& best = outcome.best;
  orient(task.design, best.stack);
  order_polarisations(best.stack);
  FitSummary summary;
  const std::optional<Measurement> measurement = measure(task, best, options);
  if (!measurement) {
    summary.reason = "the trace leaves the lengths undetermined; sweep over more resonances, with more light";
    return summary;
  }
  summary.scale = measurement->scale;
  summary.etalon = stretched(best.stack, measurement->stretch);
  for (std::size_t m = 0; m < best.stack.size(); ++m) {
    const std::span<const double> row = measurement->length_covariance_m2.row(m);
    summary.length_covariance_m2.emplace_back(row.begin(), row.end());
    if (task.record.timed && measures_drift(task.record, best)) {
      summary.drifts_rad_per_s.push_back(best.stack.cavities[m].drift_rad_per_s);
    }
  }
  summary.phase_sigmas_rad = measurement->phase_sigmas_rad;
  summary.detuning_sign_known = task.record.source == AxisSource::given || !task.record.channels.ramp.empty();
  summary.calibration = measurement->calibration;
  summary.curve = make_curve(task, best, measurement->stretch);
  add_rivals(task, outcome, options, summary);
  summary.warnings = warnings_about(task, best, options, summary);
  summary.reason = reason_for_doubt(task, best, summary);
  judge_order(task, best.stack, *measurement, summary);
  summary.reliable = summary.reason.empty();
  return summary;
}

}  // namespace etalon::fit
