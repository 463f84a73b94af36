#include "synth/fit/model/cost.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/model/effects.hpp"
#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

double prior_cost(Model& model) {
  double cost = 0;
  for (const Parameter* parameter : unknowns_of(model, Stage::all)) {
    if (parameter->mean)
      cost += prior_degrees *
              std::log1p(square((parameter->value - *parameter->mean) / parameter->sigma) / prior_degrees);
  }
  return cost;
}

/// Whether the numbers still describe an etalon. A step that leaves these bounds is refused.
bool is_physical(const Model& model) {
  constexpr double most_logit = 36;  // Beyond it a reflectivity rounds to 0 or 1.
  const auto is_stray = [](const Tone& tone) {
    return tone.kind != Tone::Kind::ripple || tone.amplitude() < prior::most_ripple;
  };
  return std::ranges::all_of(model.tones, is_stray) &&
         std::ranges::all_of(model.cavities,
                             [](const Cavity& cavity) { return cavity.length_m.value > 0; }) &&
         std::ranges::all_of(
             model.mirrors, [](const Mirror& mirror) { return std::abs(mirror.logit.value) < most_logit; }) &&
         model.log_loss.value < std::log(most_logit);
}

Rows rows_of(const Observation& observation, const Signal& signal, const Grid& grid,
             const Conditions& conditions, std::span<Parameter* const> unknowns) {
  const Table derivatives = signal.derivatives();
  Rows rows{&observation};
  Table at_knots(grid.intervals(), unknowns.size());
  for (const Conditions::Term& term : conditions.terms()) {
    const bool is_others = term.quantity > conditions.at.detuning() &&
                           (term.quantity < conditions.at.of(observation.detector, Quantities::log_gain) ||
                            term.quantity >= conditions.at.of(observation.detector, Quantities::own_count));
    if (is_others) continue;
    const Eigen::Index unknown = std::ranges::find(unknowns, term.parameter) - unknowns.begin();
    const Eigen::Index column = std::ranges::find(rows.unknowns, unknown) - rows.unknowns.begin();
    if (column == std::ssize(rows.unknowns)) {
      rows.unknowns.push_back(unknown);
      at_knots.col(column) = 0;
    }
    at_knots.col(column) +=
        derivatives.col(static_cast<Eigen::Index>(term.quantity)) * term.slopes.head(grid.intervals());
  }
  at_knots.conservativeResize(Eigen::NoChange, std::ssize(rows.unknowns));
  const Array depths = observation.depths(grid.smooth(signal.values()));
  const Array residuals = observation.residuals(depths);
  const Array weights = (1 + residuals.square() / robust_degrees).rsqrt();
  rows.jacobian = observation.jacobian(at_knots, depths);
  rows.jacobian.array().colwise() *= weights;
  rows.residuals = weights * residuals;
  return rows;
}

/// Walks each member of the misfit up or down, by factors that shrink, for as long as the deviance falls.
Misfit likeliest_misfit(Misfit misfit, double knot_hz, const std::function<double(const Misfit&)>& deviance) {
  constexpr double least_gain = 0.5;
  // Below this share of its ceiling a member is as good as zero.
  constexpr double negligible = 1e-3;
  const std::array members{std::pair{&Misfit::relative, 1.0}, std::pair{&Misfit::floor, 1.0},
                           std::pair{&Misfit::jitter_hz, knot_hz / 2}};
  for (const auto& [member, most] : members)
    misfit.*member = std::clamp(misfit.*member, negligible * most, most);
  double least = deviance(misfit);
  const auto improves = [&](double Misfit::* member, double most, double factor) {
    Misfit trial = misfit;
    trial.*member = std::clamp(factor * (misfit.*member), negligible * most, most);
    if (trial.*member == misfit.*member) return false;
    const double value = deviance(trial);
    // Downwards a tie is enough, so that what is not needed goes to zero.
    if (value > least + (factor < 1 ? 0 : -least_gain)) return false;
    least = value;
    misfit = trial;
    return true;
  };
  // The first factor is large because the deviance is level wherever a member is too small to matter.
  for (const double factor : {8.0, 2.5, 1.4}) {
    for (const auto& [member, most] : members) {
      const double way = improves(member, most, 1 / factor) ? 1 / factor : factor;
      while (improves(member, most, way)) {
      }
    }
  }
  return misfit;
}

}  // namespace

void Rows::add_to(numerics::NormalEquations& equations, Eigen::Index first, Eigen::Index count) const {
  equations.add({jacobian.middleRows(first, count), residuals.segment(first, count)}, unknowns);
}

numerics::NormalEquations normal_equations(std::span<const Rows> rows, std::span<Parameter* const> unknowns) {
  numerics::NormalEquations equations(std::ssize(unknowns));
  for (const Rows& some : rows) some.add_to(equations, 0, some.residuals.size());
  for (Eigen::Index i = 0; i < std::ssize(unknowns); ++i) {
    const Parameter& unknown = *unknowns[i];
    const double deviation = unknown.mean.value_or(unknown.value) - unknown.value;
    equations.add_prior(i, deviation, std::sqrt(square(unknown.sigma) + square(deviation) / prior_degrees));
  }
  return equations;
}

Cost::Cost(const Record& record, const Model& model, Resolution resolution, std::span<const Misfit> misfits)
    : resolution_(resolution) {
  for (const Detector& detector : record.detectors) sensors_.push_back({detector.port, detector.range});
  for (const Sweep& sweep : model.sweeps) {
    const Grid& grid = grids_.emplace_back(record, sweep, resolution);
    Array detunings_hz = grid.measured_hz;
    for (Eigen::Index term = 0; term < grid.shape_terms.cols(); ++term) {
      detunings_hz += sweep.shape_hz[term].value * grid.shape_terms.col(term);
    }
    for (std::size_t detector = 0; detector < misfits.size(); ++detector) {
      observations_.emplace_back(record, sweep.segment, detector, grid, detunings_hz, model.least_fsr_hz())
          .assume(misfits[detector]);
    }
  }
}

template <typename Visit>
void Cost::for_each_signal(const Model& model, std::span<Parameter* const> unknowns,
                           std::vector<Table>& powers, const Visit& visit) const {
  std::size_t index = 0;
  for (std::size_t sweep = 0; sweep < grids_.size(); ++sweep) {
    const Grid& grid = grids_[sweep];
    const Conditions conditions = conditions_along(model, model.sweeps[sweep], grid, unknowns);
    for (std::size_t detector = 0; detector < sensors_.size(); ++detector, ++index) {
      if (index == powers.size()) powers.push_back(stack_power(grid, conditions, sensors_[detector].port));
      const Observation& observation = observations_[index];
      visit(
          observation,
          Signal(model, detector, sensors_[detector], grid, conditions, observation.clipping, powers[index]),
          grid, conditions);
    }
  }
}

std::vector<Array> Cost::predict(const Model& model, std::vector<Table>& powers) const {
  std::vector<Array> depths;
  for_each_signal(
      model, {}, powers,
      [&](const Observation& observation, const Signal& signal, const Grid& grid, const Conditions&) {
        depths.push_back(observation.depths(grid.smooth(signal.values())));
      });
  return depths;
}

std::vector<Array> Cost::predict(const Model& model) const {
  std::vector<Table> powers;
  return predict(model, powers);
}

std::vector<Rows> Cost::linearise(const Model& model, std::span<Parameter* const> unknowns,
                                  std::vector<Table> powers) const {
  std::vector<Rows> rows;
  for_each_signal(model, unknowns, powers,
                  [&](const auto&... parts) { rows.push_back(rows_of(parts..., unknowns)); });
  return rows;
}

double Cost::evaluate(Model& model, std::vector<Table>& powers) const {
  powers.clear();
  if (!is_physical(model)) return INFINITY;
  const std::vector<Array> depths = predict(model, powers);
  double cost = prior_cost(model);
  for (std::size_t i = 0; i < depths.size(); ++i)
    cost += robust_loss(observations_[i].residuals(depths[i])).sum();
  return std::isnan(cost) ? INFINITY : cost;
}

double Cost::operator()(Model& model) const {
  std::vector<Table> powers;
  return evaluate(model, powers);
}

bool Cost::is_rough(double share) const {
  return std::ranges::any_of(misfits(), [&](const Misfit& misfit) {
    return std::max({misfit.relative, misfit.floor, misfit.jitter_hz / resolution_.knot_hz}) > share;
  });
}

double Cost::of_null() const {
  double cost = 0;
  for (const Observation& observation : observations_) {
    cost += observation.null_loss().sum();
  }
  return cost;
}

double Cost::minimise(Model& model, Stage stage, const numerics::SolverOptions& options) const {
  const std::vector<Parameter*> unknowns = unknowns_of(model, stage);
  const auto move_to = [&](const numerics::Vector& values) {
    for (Eigen::Index i = 0; i < values.size(); ++i) unknowns[i]->value = values[i];
  };
  numerics::Vector values(unknowns.size());
  std::ranges::transform(unknowns, values.begin(), &Parameter::value);
  std::vector<Table> powers;
  const numerics::Objective objective{[&](const numerics::Vector& at) {
                                        move_to(at);
                                        return evaluate(model, powers);
                                      },
                                      [&](const numerics::Vector&) {
                                        return normal_equations(linearise(model, unknowns, std::move(powers)),
                                                                unknowns);
                                      }};
  const double cost = numerics::minimise(objective, values, options).cost;
  move_to(values);
  return cost;
}

double Cost::measure_misfit(const Model& model) {
  double total = 0;
  const std::vector<Array> depths = predict(model);
  const std::size_t detectors = sensors_.size();
  for (std::size_t detector = 0; detector < detectors; ++detector) {
    const auto deviance = [&](const Misfit& misfit) {
      double sum = 0;
      for (std::size_t i = detector; i < depths.size(); i += detectors) {
        Observation& observation = observations_[i];
        observation.assume(misfit);
        sum += (1 + 1 / robust_degrees) * robust_loss(observation.residuals(depths[i])).sum() +
               observation.log_variances();
      }
      return sum;
    };
    total += deviance(likeliest_misfit(observations_[detector].misfit(), resolution_.knot_hz, deviance));
  }
  return std::isnan(total) ? INFINITY : total;
}

void Cost::assume(std::span<const Misfit> misfits) {
  for (Observation& observation : observations_) observation.assume(misfits[observation.detector]);
}

void Cost::settle(Model& model) {
  constexpr int most_rounds = 4;
  constexpr numerics::SolverOptions options{.most_iterations = 10, .cost_tolerance = 1};
  // A round that gains less than this share of the cost leaves the misfit as it was.
  constexpr double least_gain = 0.03;
  for (int round = 0; round < most_rounds; ++round) {
    measure_misfit(model);
    const double before = (*this)(model);
    if (minimise(model, Stage::all, options) > (1 - least_gain) * before) break;
  }
}

std::vector<Misfit> Cost::misfits() const {
  std::vector<Misfit> result(sensors_.size());
  for (std::size_t detector = 0; detector < result.size(); ++detector)
    result[detector] = observations_[detector].misfit();
  return result;
}

}  // namespace etalon::fit
