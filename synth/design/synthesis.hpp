#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "synth/design/passband.hpp"
#include "synth/design/search.hpp"
#include "synth/design/tolerance.hpp"
#include "synth/model/merit.hpp"

namespace etalon {

/// Met by a design that reaches every figure that is given.
struct Goal {
  std::optional<double> rejection_db;
  std::optional<double> mse;
};

struct SynthesisOptions {
  Goal goal;
  /// Reflectors are added until the goal is met or this is reached.
  std::optional<std::size_t> most_cavities;
  std::optional<double> added_reflectivity;  ///< By default that of the middle reflector.
  bool polish = false;
  std::optional<BuildErrors> errors;  ///< With these, each design gets a study of its tolerance.
  bool rank_by_yield = false;         ///< With trimmed phases. Needs the errors and a goal for the rejection.
  SearchOptions search;               ///< The time limit is for each search.
  /// Called between designs in the work that follows a search. False skips the rest of that work.
  std::function<bool(std::string_view task, double share_done)> keep_finishing;

  /// The problem's reflectivities are a drawer, to be chosen from and put in order for so many cavities.
  std::optional<std::size_t> drawer_cavities;
  /// Its first gratings are spliced already, with these optical lengths between them. If it has no others,
  /// one cavity is cut anew.
  std::vector<double> built_lengths_m;
  bool only_shorten = false;  ///< In that cut.
  /// One for each of its gratings, or none. The search then takes the reflectivities at the fibre's
  /// wavelength, where any added grating is centred, and its best designs are ranked with real gratings.
  std::vector<double> grating_centres_m;
};

struct Candidate {
  Design design;
  std::optional<Merit> merit;  ///< Where the problem has a band.
  std::optional<double> mse;   ///< Where it has a shape.
  std::optional<Tolerance> tolerance;
  std::optional<PassbandShape> passband;  ///< Where it has a band.
  /// Each one's number among the problem's, from 0. Added reflectors have the numbers that follow.
  std::vector<std::size_t> gratings;
};

/// The search with one number of cavities.
struct Stage {
  std::size_t cavities;
  SearchSummary search;
  std::vector<Candidate> designs;  ///< Best first, after any polish. Empty where the constraints allow none.
  /// With a shape and a goal for the rejection: the deepest that any design of the grid reaches.
  std::optional<double> deepest_rejection_db;
  std::size_t layouts = 1;  ///< The orders of gratings, or the cavities to cut, that were searched.
};

struct Synthesis {
  bool met = false;
  std::vector<Candidate> designs;  ///< Of the stage that met the goal, or else of the best one.
  std::vector<Stage> stages;
  std::optional<Candidate> uncut;  ///< The etalon as built, where one cavity is to be cut anew.
  /// With a drawer: the first design's gratings and one more, from those left or else an added reflector. It
  /// is the best of a short search, and only given if it is better.
  std::optional<Candidate> one_more;

  /// Whether every search covered its whole grid, with the model that the designs are judged by.
  [[nodiscard]] bool proven() const;
};

/// Throws InputError if the request, or any stage that it might grow to, cannot be carried out.
void check_synthesis(const DesignProblem& problem, const SynthesisOptions& options);

/// Searches, and adds reflectors until the goal is met. With a shape and a goal for the rejection, it ranks
/// by error the designs that reach that rejection, if there are any.
[[nodiscard]] Synthesis synthesise(DesignProblem problem, const SynthesisOptions& options = {});

}  // namespace etalon
