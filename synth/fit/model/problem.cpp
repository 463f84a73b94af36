#include "synth/fit/model/problem.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace etalon::fit {
namespace {

/// A residual of more than this many sigmas counts for less and less (Cauchy's loss).
constexpr double outlier_sigmas = 5;
/// Rows are multiplied out this many at a time, so that they stay in the cache.
constexpr std::size_t batch_rows = 256;

std::vector<double> shape_deviation(const Pass& pass) {
  std::vector<double> deviation = pass.shape_hz;
  std::ranges::transform(deviation, pass.prior->mean_hz, deviation.begin(), std::minus{});
  return deviation;
}

}  // namespace

Problem::Problem(const Task& task, Solution& solution, std::span<const Bins> bins, Freedom freedom)
    : task_(&task), solution_(&solution), unknowns_(list_unknowns(task, solution, freedom)) {
  for (std::size_t p = 0; p < bins.size(); ++p) {
    Points points{.terms = Matrix(bins[p].size(), solution.passes[p].shape_hz.size())};
    for (const Bin& bin : bins[p]) {
      sweep_terms(bin.position, points.terms.row(points.positions.size()));
      points.positions.push_back(bin.position);
      points.nudges.push_back(solution.passes[p].nudge_at(bin.cells.begin));
      points.sigmas.push_back(std::sqrt(bin.variance + square(solution.misfit.floor)));
      points.targets.push_back(compressed(bin.signal, points.sigmas.back(), solution.misfit.relative));
    }
    bins_ += bins[p].size();
    points_.push_back(std::move(points));
  }
}

double Problem::prior_cost() const {
  double sum = 0;
  for (const Unknown& unknown : unknowns_.list) {
    sum += square((*unknown.value - unknown.mean) / unknown.sigma);
  }
  for (const Pass& pass : solution_->passes) {
    const std::vector<double> deviation = shape_deviation(pass);
    for (std::size_t i = 0; i < deviation.size(); ++i) {
      sum += deviation[i] * dot(deviation, pass.prior->information.row(i));
    }
  }
  return sum;
}

double Problem::cost() const {
  double sum = prior_cost();
  for (std::size_t p = 0; p < points_.size(); ++p) {
    const Pass& pass = solution_->passes[p];
    const Points& points = points_[p];
    const Strip& strip = task_->record.strips[pass.strip];
    const Response response(solution_->stack, pass.strip);
    const double gain = std::exp(pass.log_gain);
    double product = 1;  // Of the terms whose logarithms are to be summed, which saves most of those.
    for (std::size_t i = 0; i < points.positions.size(); ++i) {
      const double position = points.positions[i];
      const double through = response.transmission(points.detuning_hz(pass, i), strip.time_s(position));
      const double model = pass.dark(position) + gain * pass.power(position) * through;
      const double residual =
          points.targets[i] - compressed(model, points.sigmas[i], solution_->misfit.relative);
      product *= 1 + square(residual / outlier_sigmas);
      if (product > 1e100) sum += square(outlier_sigmas) * std::log(std::exchange(product, 1));
    }
    sum += square(outlier_sigmas) * std::log(product);
  }
  return sum;
}

/// Returns the model at a bin, and fills `slots` with its derivatives.
double Problem::differentiate(Response& response, std::size_t pass_index, std::size_t bin,
                              std::span<double> slots) const {
  const Pass& pass = solution_->passes[pass_index];
  const Stack& stack = solution_->stack;
  const Slots slot{stack.size()};
  const std::span<const double> terms = points_[pass_index].terms.row(bin);
  const double position = points_[pass_index].positions[bin];
  const double time_s = task_->record.strips[pass.strip].time_s(position);
  const double detuning = points_[pass_index].detuning_hz(pass, bin);
  const double through = response.differentiate(detuning, time_s);
  const Gradient& gradient = response.gradient();
  const double gain = std::exp(pass.log_gain);
  const double envelope = gain * pass.power(position);

  double by_detuning = 0;
  double by_loss = 0;
  for (std::size_t m = 0; m < stack.size(); ++m) {
    const double by_phase = envelope * gradient.by_phase[m];
    slots[Slots::of(m, Slots::length)] = by_phase * rad_per_m_hz * detuning;
    slots[Slots::of(m, Slots::phase)] = by_phase;
    slots[Slots::of(m, Slots::drift)] = by_phase * time_s;
    slots[Slots::of(m, Slots::bend)] = by_phase * square(time_s);
    slots[Slots::of(m, Slots::loss_excess)] = envelope * gradient.by_log_loss[m];
    slots[Slots::of(m, Slots::split)] = envelope * gradient.by_split[m];
    by_detuning += by_phase * rad_per_m_hz * stack.cavities[m].length_m;
    by_loss += envelope * gradient.by_log_loss[m];
  }
  for (std::size_t i = 0; i <= stack.size(); ++i) slots[slot.logit(i)] = envelope * gradient.by_logit[i];
  slots[slot.of(Slots::loss)] = by_loss;
  slots[slot.of(Slots::split_logit)] = envelope * gradient.by_split_logit;
  slots[slot.of(Slots::gain)] = envelope * through;
  slots[slot.of(Slots::power_tilt)] = gain * through * position;
  slots[slot.of(Slots::power_bow)] = gain * through * square(position);
  slots[slot.of(Slots::offset)] = 1;
  slots[slot.of(Slots::offset_tilt)] = position;
  for (std::size_t k = 0; k < terms.size(); ++k) slots[slot.of(Slots::shape) + k] = by_detuning * terms[k];
  return pass.dark(position) + envelope * through;
}

/// The bins must share one nudge.
void Problem::add_batch(std::size_t pass, Range bins, NormalEquations& equations) const {
  const Points& points = points_[pass];
  std::vector<std::size_t> columns;
  for (const Range range : {unknowns_.of_stack, unknowns_.of_pass[pass]}) {
    for (std::size_t i = range.begin; i < range.end; ++i) columns.push_back(i);
  }
  if (unknowns_.of_nudges[pass].size() > 0) {
    columns.push_back(unknowns_.of_nudges[pass].begin + points.nudges[bins.begin]);
  }

  const double relative = solution_->misfit.relative;
  Response response(solution_->stack, solution_->passes[pass].strip);
  std::vector<double> slots(Slots{solution_->stack.size()}.of(Slots::shape) + points.terms.columns());
  Matrix rows(bins.size(), columns.size() + 1);
  for (std::size_t i = bins.begin; i < bins.end; ++i) {
    const double model = differentiate(response, pass, i, slots);
    const double residual = points.targets[i] - compressed(model, points.sigmas[i], relative);
    const double trust = 1 / std::sqrt(1 + square(residual / outlier_sigmas));
    const double scale = trust / std::sqrt(square(points.sigmas[i]) + square(relative * model));
    const std::span<double> row = rows.row(i - bins.begin);
    for (std::size_t j = 0; j < columns.size(); ++j) row[j] = scale * slots[unknowns_.list[columns[j]].slot];
    row.back() = trust * residual;
  }
  const NormalEquations part = normal_equations(rows);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    equations.pull[columns[i]] += part.pull[i];
    for (std::size_t j = 0; j < columns.size(); ++j) {
      equations.information(columns[i], columns[j]) += part.information(i, j);
    }
  }
}

void Problem::add_bins(std::size_t pass, Range bins, NormalEquations& equations) const {
  const std::vector<std::size_t>& nudges = points_[pass].nudges;
  const bool by_nudge = unknowns_.of_nudges[pass].size() > 0;
  for (Range batch{bins.begin, bins.begin}; batch.begin < bins.end; batch.begin = batch.end) {
    while (batch.end < bins.end && batch.size() < batch_rows &&
           (!by_nudge || nudges[batch.end] == nudges[batch.begin])) {
      ++batch.end;
    }
    add_batch(pass, batch, equations);
  }
}

void Problem::add_priors(NormalEquations& equations) const {
  const std::vector<Unknown>& list = unknowns_.list;
  for (std::size_t i = 0; i < list.size(); ++i) {
    equations.information(i, i) += 1 / square(list[i].sigma);
    equations.pull[i] += (list[i].mean - *list[i].value) / square(list[i].sigma);
  }
  const std::size_t first_term = Slots{solution_->stack.size()}.of(Slots::shape);
  for (std::size_t p = 0; p < points_.size(); ++p) {
    const Matrix& information = solution_->passes[p].prior->information;
    const std::vector<double> deviation = shape_deviation(solution_->passes[p]);
    Range shape = unknowns_.of_pass[p];
    while (shape.size() > 0 && list[shape.begin].slot < first_term) ++shape.begin;
    for (std::size_t i = shape.begin; i < shape.end; ++i) {
      const std::span<const double> row = information.row(list[i].slot - first_term);
      equations.pull[i] -= dot(deviation, row);
      for (std::size_t j = shape.begin; j < shape.end; ++j) {
        equations.information(i, j) += row[list[j].slot - first_term];
      }
    }
  }
}

NormalEquations Problem::linearise() const {
  NormalEquations equations(unknowns_.list.size());
  for (std::size_t p = 0; p < points_.size(); ++p) add_bins(p, {0, points_[p].positions.size()}, equations);
  add_priors(equations);
  return equations;
}

double Problem::cost_after_step(const NormalEquations& equations, double damping) {
  const auto step = solve(equations, damping);
  if (!step) return INFINITY;
  for (std::size_t i = 0; i < step->size(); ++i) *unknowns_.list[i].value += (*step)[i];
  const bool physical = std::ranges::min(solution_->stack.cavities, {}, &Cavity::length_m).length_m > 0;
  return physical ? cost() : INFINITY;
}

double Problem::minimise(const Convergence& convergence) {
  const std::vector<Unknown>& list = unknowns_.list;
  std::vector<double> start(list.size());
  double best = cost();
  double damping = 1e-6;
  for (int iteration = 0; iteration < convergence.most_iterations; ++iteration) {
    for (std::size_t i = 0; i < list.size(); ++i) start[i] = *list[i].value;
    const NormalEquations equations = linearise();
    const double enough = convergence.tolerance * best / real(bins_ + 1);
    double trial = cost_after_step(equations, damping);
    // Gain, offset and reflectivity lie along a curved valley, where a long step climbs the side. A second
    // comes down again, far further on than a short one would have got.
    if (convergence.look_ahead && trial > best + enough && std::isfinite(trial)) {
      trial = cost_after_step(linearise(), 1e-4);
    }
    while (!(trial < best)) {
      for (std::size_t i = 0; i < list.size(); ++i) *list[i].value = start[i];
      if (damping > 100 || trial < best + enough) return best;
      damping = std::max(damping * 30, 1e-8);
      trial = cost_after_step(equations, damping);
    }
    if (std::exchange(best, trial) - trial <= enough || task_->stop.stop_requested()) break;
    damping /= 20;
  }
  return best;
}

}  // namespace etalon::fit
