#pragma once

#include <optional>
#include <vector>

#include "synth/fit/model/cost.hpp"
#include "synth/fit/task.hpp"

namespace etalon::fit {

/// A model that has been fitted as finely as the trace allows.
struct Refined {
  Model model;
  /// From the search's coarse one to the finest. Each is under the misfit that the model left there.
  std::vector<Cost> costs;
  double explained = 0;             ///< As search/coarse.hpp has it, but with every line as narrow as it is.
  std::vector<double> least_costs;  ///< What the model came to under each.

  [[nodiscard]] const Cost& finest() const { return costs.back(); }
  [[nodiscard]] double evidence(const Record& record) const;
  /// Whether it leaves no more than the right etalon does under a jittering laser.
  [[nodiscard]] bool is_clean() const;
};

/// The search's coarse cost widens the lines by adding loss. That saves time, but it misjudges an etalon
/// whose resonances all coincide, as a trimmed one's do. An exact start leaves it out.
enum class Start { coarse, exact };

/// Fits at finer and finer resolution, with whatever effects the trace supports, until the lines are resolved
/// or jitter would show more than they do.
[[nodiscard]] Refined refine(const Task& task, Model model, Start start = Start::coarse);

/// Takes another model through the same costs, and gives how far it ends behind, in units of the least margin
/// that noise and misfit could not make. Nothing if it falls hopelessly behind on the way.
[[nodiscard]] std::optional<double> margin_over(const Task& task, const Refined& best, Model& other,
                                                Start start = Start::coarse);

}  // namespace etalon::fit
