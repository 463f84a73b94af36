#include "synth/fit/select/supported_effects.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "synth/fit/model/priors.hpp"
#include "synth/fit/select/tone_search.hpp"
#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

/// Switches an effect on, ready to be fitted. False if the model has it already, or it cannot apply.
using Proposal = bool (*)(const Task& task, const Cost& cost, Model& model);

bool propose_birefringence(const Task& /*task*/, const Cost& cost, Model& model) {
  if (model.is_birefringent() || !cost.is_rough(least_misfit)) return false;
  allow_birefringence(model);
  // The search would have found a splitting that shows. So start from one that only broadens the lines.
  for (Cavity& cavity : model.cavities) {
    cavity.birefringence_rad[0].value = rad_per_m_hz * cavity.length_m.value * model.narrowest_hz() / 3;
    cavity.birefringence_rad[2].value = cavity.birefringence_rad[0].value / 3;
  }
  return true;
}

bool propose_gratings(const Task& task, const Cost& cost, Model& model) {
  if (model.has_gratings() || !model.broadband.logit.empty() || !cost.is_rough(least_misfit)) return false;
  if (!has_room_for_gratings(model, task.fibre.group_index)) return false;
  allow_gratings(prior::usual_grating_length_m, prior::log_unknown_grating_length, task.fibre.group_index,
                 model);
  return true;
}

bool propose_distortion(const Task& task, const Cost& cost, Model& model) {
  if (model.distortions.front().compression.is_free()) return false;
  // A lag mostly moves the lines, which the sweep takes up, so it leaves less than other effects do.
  if (!cost.is_rough(least_misfit / 2)) return false;
  allow_distortion(prior::distortion_linewidths * model.narrowest_hz(),
                   hz_per_sample(task.record, model.sweeps.front()), model);
  return true;
}

/// One direction of sweep shows a fast drift too, since the laser does not tune evenly in time.
bool propose_drift(const Task& task, const Cost& /*cost*/, Model& model) {
  if (model.drifts() || task.record.source == AxisSource::spectrum) return false;
  allow_drift(prior::drift_rad_per_s, model);
  return true;
}

bool propose_drift_change(const Task& /*task*/, const Cost& /*cost*/, Model& model) {
  if (model.drift_changes() || !model.drifts()) return false;
  allow_drift_change(prior::drift_change_rad_per_s2, model);
  return true;
}

/// What one Gauss-Newton step would take off the cost.
double expected_gain(const Cost& cost, Model& model) {
  const std::vector<Parameter*> unknowns = unknowns_of(model, Stage::all);
  const numerics::NormalEquations equations = normal_equations(cost.linearise(model, unknowns), unknowns);
  const std::optional<numerics::Vector> step = solve(equations);
  return step ? step->dot(equations.score) : 0;
}

/// True if the effect was kept.
bool try_effect(Proposal propose, const Task& task, Cost& cost, Model& model) {
  constexpr numerics::SolverOptions briefly{.most_iterations = 6, .cost_tolerance = 2};
  Model trial = model;
  if (task.is_stopped() || !propose(task, cost, trial)) return false;
  const std::size_t added = unknowns_of(trial, Stage::all).size() - unknowns_of(model, Stage::all).size();
  const double own_cost = cost(model);
  const double most_cost = own_cost - effect_gain - effect_gain_a_parameter * real(added);
  // An effect that starts from nothing is nearly linear, and shows in one step whether it is there.
  const bool is_linear = std::abs(cost(trial) - own_cost) < 1;
  if (is_linear && own_cost - 2 * expected_gain(cost, trial) > most_cost) return false;
  if (cost.minimise(trial, Stage::all, briefly) > most_cost) return false;
  model = std::move(trial);
  cost.settle(model);
  return true;
}

}  // namespace

void add_gross_effects(const Task& task, Cost& cost, Model& model) {
  // The largest come first, since each is judged against the misfit that the others leave.
  for (const Proposal propose : {propose_birefringence, propose_gratings})
    try_effect(propose, task, cost, model);
  // Last, since a tone can take up a little of any misfit.
  while (try_effect(add_likeliest_tone, task, cost, model)) {
  }
}

void add_subtle_effects(const Task& task, Cost& cost, Model& model) {
  for (const Proposal propose : {propose_distortion, propose_drift, propose_drift_change})
    try_effect(propose, task, cost, model);
}

}  // namespace etalon::fit
