#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "synth/design/search.hpp"
#include "synth/design/tolerance.hpp"
#include "synth/model/merit.hpp"

namespace etalon {

/// Met by a design that reaches every figure that is given.
struct Goal {
  std::optional<double> rejection_db;
  std::optional<double> mse;
};

/// So many of the best designs, at the least, are simulated for a ranking by yield.
inline constexpr std::size_t yield_contenders = 50;

struct SynthesisOptions {
  Goal goal;
  std::optional<std::size_t>
      most_cavities;  ///< Reflectors are added until the goal is met or this is reached.
  std::optional<double> added_reflectivity;  ///< By default that of the middle reflector.
  bool polish = false;
  std::optional<BuildErrors> errors;  ///< With these, each design gets a study of its tolerance.
  bool rank_by_yield = false;         ///< With trimmed phases. Needs the errors and a goal for the rejection.
  SearchOptions search;               ///< The time limit is for each search.
  /// Called between designs in the work that follows a search. False skips the rest of that work.
  std::function<bool(std::string_view task, double share_done)> keep_finishing;
};

struct Candidate {
  Design design;
  std::optional<Merit> merit;  ///< Where the problem has a band.
  std::optional<double> mse;   ///< Where it has a shape.
  std::optional<Tolerance> tolerance;
};

/// The search with one number of cavities.
struct Stage {
  std::size_t cavities;
  SearchSummary search;
  std::vector<Candidate> designs;  ///< Best first, after any polish. Empty where the constraints allow none.
  /// With a shape and a goal for the rejection: the deepest that any design of the grid reaches.
  std::optional<double> deepest_rejection_db;
};

struct Synthesis {
  bool met = false;
  std::vector<Candidate> designs;  ///< Of the stage that met the goal, or else of the best one.
  std::vector<Stage> stages;

  /// Whether every search covered its whole grid.
  [[nodiscard]] bool proven() const;
};

/// The same problem with one more reflector, in the middle. A fixed cavity keeps its place from its own end.
[[nodiscard]] DesignProblem with_added_reflector(DesignProblem problem, std::optional<double> reflectivity);

/// Throws InputError if the request, or any stage that it might grow to, cannot be carried out.
void check_synthesis(const DesignProblem& problem, const SynthesisOptions& options);

/// Searches, and adds reflectors until the goal is met. With a shape and a goal for the rejection, it ranks
/// by error the designs that reach that rejection, if there are any.
[[nodiscard]] Synthesis synthesise(DesignProblem problem, const SynthesisOptions& options = {});

}  // namespace etalon
