#include "synth/fit/select/mimics.hpp"

#include <cmath>

#include "synth/fit/search/coarse.hpp"
#include "synth/fit/search/neighbours.hpp"

namespace etalon::fit {
namespace {

/// How near a quarter turn the retardance must be, for the two sets of lines to be half a period apart.
constexpr double half_period_slack_rad = 0.15;
/// And how far the shares of the light in the two may differ.
constexpr double most_unevenness = 0.4;
/// Lengths within this share may be the two halves of one cavity.
constexpr double like_halves = 0.02;

/// A way to have one cavity fewer.
struct Omission {
  std::size_t cavity = 0;
  std::size_t mirror = 0;
  std::optional<std::size_t> joined_to;  ///< The cavity that takes on its length, if any does.
};

/// The far end comes first: it is what reflected light fails to reach.
std::vector<Omission> omissions(const Model& model) {
  std::vector<Omission> result;
  for (std::size_t m = model.size(); m-- > 0;) {
    result.push_back({m, m + 1});
    result.push_back({m, m});
    for (std::size_t other = 0; other < m; ++other) {
      // The fit may have put the two halves in any order.
      const double ratio = model.cavities[m].length_m.value / model.cavities[other].length_m.value;
      if (other + 1 == m || std::abs(ratio - 1) < like_halves) result.push_back({m, m, other});
    }
  }
  return result;
}

void join(const Cavity& gone, Cavity& joined) {
  joined.length_m.value += gone.length_m.value;
  // Each round trip carries a minus sign, and their product has lost it.
  joined.phase_rad.value += gone.phase_rad.value + std::numbers::pi;
  joined.drift_rad_per_s.value += gone.drift_rad_per_s.value;
  joined.drift_change_rad_per_s2.value += gone.drift_change_rad_per_s2.value;
  for (std::size_t i = 0; i < 3; ++i) joined.birefringence_rad[i].value += gone.birefringence_rad[i].value;
  for (std::size_t i = 0; i < most_segments; ++i)
    joined.phase_steps_rad[i].value += gone.phase_steps_rad[i].value;
}

Model with_omission(Model model, const Omission& omission) {
  if (omission.joined_to) join(model.cavities[omission.cavity], model.cavities[*omission.joined_to]);
  model.cavities.erase(model.cavities.begin() + static_cast<std::ptrdiff_t>(omission.cavity));
  model.mirrors.erase(model.mirrors.begin() + static_cast<std::ptrdiff_t>(omission.mirror));
  relax_mirrors(model);
  return model;
}

}  // namespace

std::optional<std::size_t> cavity_that_may_be_doubled(const Model& model) {
  for (std::size_t m = 0; m < model.size(); ++m) {
    const double from_quarter_rad =
        std::remainder(retardance_rad(model.cavities[m]) - std::numbers::pi / 2, std::numbers::pi);
    // The light is shared evenly where its own axis is at right angles to the cavity's.
    const double along = model.cavities[m].birefringence_rad[2].value / retardance_rad(model.cavities[m]);
    if (std::abs(from_quarter_rad) < half_period_slack_rad && std::abs(along) < most_unevenness) return m;
  }
  return std::nullopt;
}

std::optional<std::size_t> needless_cavity(const Task& task, const Refined& best) {
  if (best.model.size() == 1) return std::nullopt;
  const Cost& coarse = best.costs.front();
  const double own = best.least_costs.front();
  const double null_cost = coarse.of_null();
  for (const Omission& omission : omissions(best.model)) {
    Model simpler = with_omission(best.model, omission);
    match_levels(task.record, coarse, simpler);
    // One that starts nearer no etalon than the best has lost lines that no step will bring back.
    if (coarse(simpler) > (own + null_cost) / 2) continue;
    if (margin_over(task, best, simpler).value_or(INFINITY) < 1) return omission.cavity;
  }
  return std::nullopt;
}

}  // namespace etalon::fit
