#include "synth/fit/uncertainty.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/model/problem.hpp"
#include "synth/fit/model/settle.hpp"

namespace etalon::fit {
namespace {

constexpr std::size_t jackknife_blocks = 10;  ///< For each pass.
/// How well the turns of a ramp fix the middle half of its slope, as a share of that.
constexpr double turn_sigma = 1e-4;
/// How far the span of one direction may be from the mean of both, as a share.
constexpr double one_direction_sigma = 5e-3;

/// A quantity derived from a solution, to first order.
struct Derived {
  double value = 0;
  std::vector<double> by_unknown;
  double other_variance = 0;  ///< From outside the fit.
};

void add_derivative(const Unknowns& unknowns, const double& of, double derivative, Derived& derived) {
  derived.by_unknown.resize(unknowns.list.size());
  const auto found = std::ranges::find(unknowns.list, &of, &Unknown::value);
  if (found != unknowns.list.end()) {
    derived.by_unknown[static_cast<std::size_t>(found - unknowns.list.begin())] += derivative;
  }
}

/// Adds factor * term to a derived quantity.
void add_term(const Unknowns& unknowns, const double& term, double factor, Derived& derived) {
  derived.value += factor * term;
  add_derivative(unknowns, term, factor, derived);
}

std::vector<double> newton_step(const NormalEquations& equations) {
  return solve(equations, 1e-13).value_or(std::vector<double>(equations.pull.size()));
}

/// Widens a covariance to take in an error.
void add_error(std::span<const double> error, Matrix& covariance) {
  for (std::size_t i = 0; i < error.size(); ++i) {
    for (std::size_t j = 0; j < error.size(); ++j) covariance(i, j) += error[i] * error[j];
  }
}

/// The scatter of the solution as each stretch of the record is left out in turn. It sees errors that are
/// shared by a whole resonance or a run of them, which the formal covariance takes to average out.
void add_jackknife(const Problem& problem, std::span<const Bins> bins, const NormalEquations& whole,
                   Matrix& covariance) {
  const std::vector<double> step = newton_step(whole);
  for (std::size_t p = 0; p < bins.size(); ++p) {
    for (std::size_t block = 0; block < jackknife_blocks; ++block) {
      NormalEquations rest(step.size());
      problem.add_bins(
          p, {block * bins[p].size() / jackknife_blocks, (block + 1) * bins[p].size() / jackknife_blocks},
          rest);
      std::ranges::transform(whole.information.values(), rest.information.values(),
                             rest.information.values().begin(), std::minus{});
      std::ranges::transform(whole.pull, rest.pull, rest.pull.begin(), std::minus{});
      std::vector<double> shift = newton_step(rest);
      std::ranges::transform(shift, step, shift.begin(), std::minus{});
      add_error(shift, covariance);
    }
  }
}

std::optional<Derived> middle_span_hz(const Record& record, const Solution& solution,
                                      const Unknowns& unknowns) {
  std::vector<const Pass*> rising;
  std::vector<const Pass*> falling;
  for (const Pass& pass : solution.passes) {
    const Strip& strip = record.strips[pass.strip];
    if (!strip.whole || 4 * pass.window.begin > strip.cells() || 4 * pass.window.end < 3 * strip.cells()) {
      continue;
    }
    (strip.direction > 0 ? rising : falling).push_back(&pass);
  }
  if (rising.empty() && falling.empty()) return std::nullopt;
  const bool has_both = !rising.empty() && !falling.empty();
  Derived span;
  for (const auto& passes : {rising, falling}) {
    for (const Pass* pass : passes) {
      std::vector<double> late(pass->shape_hz.size());
      std::vector<double> early(late.size());
      sweep_terms(0.5, late);
      sweep_terms(-0.5, early);
      const double share = record.strips[pass->strip].direction / real(passes.size()) / (has_both ? 2 : 1);
      for (std::size_t k = 0; k < late.size(); ++k) {
        add_term(unknowns, pass->shape_hz[k], share * (late[k] - early[k]), span);
      }
    }
  }
  const double one_sample = 1 / real(record.strips.front().samples.size());
  span.other_variance =
      square(span.value) * (square(has_both ? turn_sigma : one_direction_sigma) + square(one_sample));
  return span;
}

/// The stretch that brings `measured` to `known`.
Derived stretch_to(double known, double known_sigma, Derived measured) {
  const double stretch = known / measured.value;
  for (double& derivative : measured.by_unknown) derivative *= -stretch / measured.value;
  return {stretch, std::move(measured.by_unknown),
          square(stretch) * (square(known_sigma / known) + measured.other_variance / square(measured.value))};
}

/// 1 / quantity.
Derived reciprocal(Derived quantity) { return stretch_to(1, 0, std::move(quantity)); }

std::pair<Scale, Derived> choose_scale(const Task& task, const Solution& solution, const FitOptions& options,
                                       const Unknowns& unknowns, const std::optional<Derived>& span) {
  Derived unit{1, std::vector<double>(unknowns.list.size())};
  if (task.record.source == AxisSource::given) return {Scale::axis, unit};
  if (task.record.source == AxisSource::reference) {
    unit.other_variance = square(options.reference->fsr_sigma_hz / options.reference->fsr_hz);
    return {Scale::reference, unit};
  }
  Derived length;
  if (options.anchor) {
    add_term(unknowns, solution.stack.cavities[options.anchor->cavity].length_m, 1, length);
    return {Scale::anchor, stretch_to(options.anchor->optical_length_m, options.anchor->sigma_m, length)};
  }
  if (options.calibration && span) {
    return {Scale::calibration, reciprocal(stretch_to(options.calibration->middle_span_hz,
                                                      options.calibration->sigma_hz, *span))};
  }
  double design_m = 0;
  for (std::size_t m = 0; m < task.design.size(); ++m) {
    add_term(unknowns, solution.stack.cavities[m].length_m, 1, length);
    design_m += task.design.cavities[m].length_m;
  }
  return {Scale::nominal, stretch_to(design_m, 0, length)};
}

Matrix length_covariance(const Stack& stack, const Unknowns& unknowns, const Derived& stretch,
                         const Matrix& covariance) {
  Matrix map(stack.size(), covariance.rows());
  for (std::size_t m = 0; m < stack.size(); ++m) {
    Derived length = stretch;
    for (double& derivative : length.by_unknown) derivative *= stack.cavities[m].length_m;
    add_derivative(unknowns, stack.cavities[m].length_m, stretch.value, length);
    std::ranges::copy(length.by_unknown, map.row(m).begin());
  }
  Matrix result = propagate(map, covariance);
  for (std::size_t i = 0; i < stack.size(); ++i) {
    for (std::size_t j = 0; j < stack.size(); ++j) {
      result(i, j) += stretch.other_variance * stack.cavities[i].length_m * stack.cavities[j].length_m;
    }
  }
  return result;
}

double variance_of(const Derived& derived, const Matrix& covariance) {
  Matrix map(1, covariance.rows());
  std::ranges::copy(derived.by_unknown, map.row(0).begin());
  return std::max(propagate(map, covariance)(0, 0), 0.0) + derived.other_variance;
}

/// A sweep's zero of detuning is only a convention, so what a shift of it would do is left out.
std::vector<double> phase_sigmas(const Task& task, const Stack& stack, const Unknowns& unknowns,
                                 const Matrix& covariance) {
  double total_m2 = 0;
  for (const Cavity& cavity : stack.cavities) total_m2 += square(cavity.length_m);
  const bool zero_is_free = task.record.source != AxisSource::given;
  std::vector<double> sigmas;
  for (const Cavity& cavity : stack.cavities) {
    Derived phase;
    add_term(unknowns, cavity.phase_rad, 1, phase);
    for (const Cavity& other : stack.cavities) {
      if (zero_is_free) {
        add_term(unknowns, other.phase_rad, -cavity.length_m * other.length_m / total_m2, phase);
      }
    }
    sigmas.push_back(std::sqrt(variance_of(phase, covariance)));
  }
  return sigmas;
}

double order_sigmas(const Stack& design, const Stack& stack, const Unknowns& unknowns,
                    const Matrix& covariance) {
  Derived agreement;
  for (std::size_t i = 0; i < stack.logits.size(); ++i) {
    add_term(unknowns, stack.logits[i], design.logits[i] - design.logits[stack.size() - i], agreement);
  }
  const double variance = variance_of(agreement, covariance);
  return variance > 0 ? agreement.value / std::sqrt(variance) : 0;
}

SweepCalibration calibration_from(Derived span, const Derived& stretch, const Matrix& covariance) {
  const double span_hz = span.value / stretch.value;
  for (std::size_t i = 0; i < span.by_unknown.size(); ++i) {
    span.by_unknown[i] = (span.by_unknown[i] - span_hz * stretch.by_unknown[i]) / stretch.value;
  }
  span.other_variance =
      (span.other_variance + square(span_hz) * stretch.other_variance) / square(stretch.value);
  return {span_hz, std::sqrt(variance_of(span, covariance))};
}

}  // namespace

std::optional<Measurement> measure(const Task& task, Solution solution, const FitOptions& options) {
  const std::vector<Bins> bins = cover_windows(task, solution);
  // What the fit held at zero, for want of evidence, is uncertain all the same.
  const bool is_rough = solution.misfit.relative > 0 || solution.misfit.floor > 0;
  if (task.record.source != AxisSource::given) {
    solution.drift =
        std::max(solution.drift, solution.misfit.relative > 0.005 ? Drift::bending : Drift::steady);
  }
  const Problem problem(task, solution, bins, Freedom::all);
  const NormalEquations equations = problem.linearise();
  std::optional<Matrix> covariance = inverse(equations.information);
  if (!covariance) return std::nullopt;
  add_error(newton_step(equations), *covariance);
  if (is_rough) add_jackknife(problem, bins, equations, *covariance);

  const Unknowns& unknowns = problem.unknowns();
  const std::optional<Derived> span = middle_span_hz(task.record, solution, unknowns);
  const auto [scale, stretch] = choose_scale(task, solution, options, unknowns, span);
  Measurement measurement{scale, stretch.value,
                          length_covariance(solution.stack, unknowns, stretch, *covariance),
                          phase_sigmas(task, solution.stack, unknowns, *covariance)};
  measurement.order_sigmas = order_sigmas(task.design, solution.stack, unknowns, *covariance);
  if (span && (scale == Scale::reference || scale == Scale::anchor)) {
    measurement.calibration = calibration_from(*span, stretch, *covariance);
  }
  return measurement;
}

}  // namespace etalon::fit
