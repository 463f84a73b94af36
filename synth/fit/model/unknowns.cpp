#include "synth/fit/model/unknowns.hpp"

#include <algorithm>
#include <limits>

namespace etalon::fit {
namespace {

constexpr double unbounded = std::numeric_limits<double>::infinity();

void list_cavities(const Task& task, Solution& solution, Freedom freedom, std::vector<Unknown>& list) {
  Stack& stack = solution.stack;
  // Where the etalon is its own ruler, holding one length is what fixes the unit of detuning.
  const Cavity* const held = task.record.source == AxisSource::etalon
                                 ? &*std::ranges::max_element(stack.cavities, {}, &Cavity::length_m)
                                 : nullptr;
  const bool is_measured = measures_drift(task.record, solution);
  const bool drifts = is_measured || solution.drift != Drift::if_measured;
  const double drift_sigma = is_measured || solution.drift_is_seen ? 1 : unmeasured_drift_rad_per_s;
  for (std::size_t m = 0; m < stack.size(); ++m) {
    Cavity& cavity = stack.cavities[m];
    if (&cavity != held) list.push_back({&cavity.length_m, Slots::of(m, Slots::length), cavity.length_m, 1});
    list.push_back({&cavity.phase_rad, Slots::of(m, Slots::phase), cavity.phase_rad, 100});
    if (drifts) list.push_back({&cavity.drift_rad_per_s, Slots::of(m, Slots::drift), 0, drift_sigma});
    if (solution.drift == Drift::bending) {
      list.push_back({&cavity.bend_rad_per_s2, Slots::of(m, Slots::bend), 0, 0.02});
    }
    if (freedom == Freedom::all) {
      list.push_back({&cavity.log_loss_excess, Slots::of(m, Slots::loss_excess), 0, 0.2});
    }
    if (stack.split) list.push_back({&cavity.split_rad, Slots::of(m, Slots::split), cavity.split_rad, 10});
  }
}

void list_pass(const Task& task, Pass& pass, bool is_first, Freedom freedom, std::vector<Unknown>& list) {
  const Slots slots{task.design.size()};
  const Strip& strip = task.record.strips[pass.strip];
  const double brightest = strip.peaks.empty() ? 1 : std::ranges::max(strip.peaks, {}, &Peak::height).height;
  list.push_back({&pass.log_gain, slots.of(Slots::gain), pass.log_gain, 30});
  list.push_back({&pass.power_tilt, slots.of(Slots::power_tilt), 0, 0.2});
  list.push_back({&pass.offset, slots.of(Slots::offset), 0, 30 * brightest});
  if (freedom == Freedom::all) {
    list.push_back({&pass.power_bow, slots.of(Slots::power_bow), 0, 0.03});
    list.push_back({&pass.offset_tilt, slots.of(Slots::offset_tilt), 0, 0.03 * brightest});
  }
  const AxisSource source = task.record.source;
  const bool bends =
      source == AxisSource::etalon || (source == AxisSource::reference && freedom == Freedom::all);
  for (std::size_t term = is_first ? linear_term : constant_term; term < (bends ? pass.shape_hz.size() : 1);
       ++term) {
    list.push_back({&pass.shape_hz[term], slots.of(Slots::shape) + term, 0, unbounded});
  }
}

}  // namespace

Unknowns list_unknowns(const Task& task, Solution& solution, Freedom freedom) {
  Unknowns unknowns;
  std::vector<Unknown>& list = unknowns.list;
  Stack& stack = solution.stack;
  const Slots slots{stack.size()};
  list_cavities(task, solution, freedom, list);
  for (std::size_t i = 0; i < stack.logits.size(); ++i) {
    list.push_back(
        {&stack.logits[i], slots.logit(i), task.design.logits[i], freedom == Freedom::all ? 0.3 : 0.15});
  }
  list.push_back({&stack.log_loss, slots.of(Slots::loss), task.design.log_loss, 1});
  if (stack.split) list.push_back({&stack.split_logit, slots.of(Slots::split_logit), 0, 2});
  unknowns.of_stack = {0, list.size()};
  for (Pass& pass : solution.passes) {
    const std::size_t begin = list.size();
    for (std::size_t m = 0; m < stack.size() && !unknowns.of_pass.empty(); ++m) {
      list.push_back({&stack.cavities[m].steps_rad[pass.strip], Slots::of(m, Slots::phase), 0, 0.2});
    }
    list_pass(task, pass, unknowns.of_pass.empty(), freedom, list);
    unknowns.of_pass.push_back({begin, list.size()});
    for (Nudge& nudge : pass.nudges) {
      if (freedom == Freedom::all) {
        list.push_back({&nudge.detuning_hz, slots.of(Slots::shape) + constant_term, 0, solution.jitter_hz});
      }
    }
    unknowns.of_nudges.push_back({unknowns.of_pass.back().end, list.size()});
  }
  return unknowns;
}

bool measures_drift(const Record& record, const Solution& solution) {
  return std::ranges::any_of(solution.passes, [&](const Pass& pass) {
    return record.strips[pass.strip].direction != record.strips[solution.passes.front().strip].direction;
  });
}

}  // namespace etalon::fit
