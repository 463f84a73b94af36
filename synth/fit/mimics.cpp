#include "synth/fit/mimics.hpp"

#include <cmath>

#include "synth/fit/model/settle.hpp"
#include "synth/fit/search/neighbours.hpp"

namespace etalon::fit {
namespace {

/// A way to have one cavity fewer.
struct Omission {
  std::size_t cavity = 0;
  std::size_t reflector = 0;
  std::optional<std::size_t> joined_to;  ///< The cavity that takes on its length, if any does.
};

std::vector<Omission> omissions(const Stack& stack) {
  std::vector<Omission> result;
  for (std::size_t m = 0; m < stack.size(); ++m) {
    result.push_back({m, m});
    result.push_back({m, m + 1});
    for (std::size_t other = 0; other < m; ++other) {
      // The fit may have put the two halves of one cavity in any order.
      const bool is_alike = std::abs(stack.cavities[m].length_m / stack.cavities[other].length_m - 1) < 0.02;
      if (other + 1 == m || is_alike) result.push_back({m, m, other});
    }
  }
  return result;
}

Stack with_omission(Stack stack, const Omission& omission) {
  if (omission.joined_to) {
    const Cavity& gone = stack.cavities[omission.cavity];
    Cavity& joined = stack.cavities[*omission.joined_to];
    joined.length_m += gone.length_m;
    // Each round trip carries a minus sign, and their product has lost it.
    joined.phase_rad += gone.phase_rad + std::numbers::pi;
    joined.drift_rad_per_s += gone.drift_rad_per_s;
    joined.bend_rad_per_s2 += gone.bend_rad_per_s2;
    joined.split_rad += gone.split_rad;
    for (std::size_t i = 0; i < most_strips; ++i) joined.steps_rad[i] += gone.steps_rad[i];
  }
  stack.cavities.erase(stack.cavities.begin() + static_cast<std::ptrdiff_t>(omission.cavity));
  stack.logits.erase(stack.logits.begin() + static_cast<std::ptrdiff_t>(omission.reflector));
  return stack;
}

}  // namespace

std::optional<std::size_t> cavity_that_may_be_doubled(const Stack& stack) {
  if (!stack.split || std::abs(logistic(stack.split_logit) - 0.5) > 0.2) return std::nullopt;
  for (std::size_t m = 0; m < stack.size(); ++m) {
    if (std::abs(std::remainder(stack.cavities[m].split_rad - std::numbers::pi, two_pi)) < 0.2) return m;
  }
  return std::nullopt;
}

bool has_needless_cavity(const Task& task, const Solution& solution) {
  if (solution.stack.size() == 1) return false;
  const std::vector<Bins> probes = probe_windows(task, solution);
  Solution own = solution;
  const double own_cost = descend(task, own, probes, INFINITY);
  Task simpler_task = task;
  for (const Omission& omission : omissions(solution.stack)) {
    if (task.stop.stop_requested()) return true;
    simpler_task.design = with_omission(task.design, omission);
    Solution simpler = solution;
    simpler.stack = with_omission(solution.stack, omission);
    // The fit may have strained reflectors and loss to hide the cavity.
    simpler.stack.logits = simpler_task.design.logits;
    simpler.stack.log_loss = task.design.log_loss;
    for (Cavity& cavity : simpler.stack.cavities) cavity.log_loss_excess = 0;
    if (descend(simpler_task, simpler, probes, own_cost) > 2 * own_cost + 60) continue;
    settle(simpler_task, simpler, Windows::keep);
    if (handicap(task, solution, simpler) < 1) return true;
  }
  return false;
}

}  // namespace etalon::fit
