#include "synth/design/synthesis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "synth/design/polish.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

bool meets(const Candidate& candidate, const Goal& goal) {
  return (!goal.rejection_db || candidate.merit->rejection_db <= *goal.rejection_db) &&
         (!goal.mse || *candidate.mse <= *goal.mse);
}

/// Lower is better.
double standing(const Candidate& candidate) {
  return candidate.mse ? *candidate.mse : candidate.merit->rejection_db;
}

/// Does `work` for each item until the user has had enough. False in that case.
template <typename Item, typename Work>
bool finish_each(std::vector<Item>& items, std::string_view task, const SynthesisOptions& options,
                 const Work& work) {
  for (std::size_t i = 0; i < items.size(); ++i) {
    const double share_done = static_cast<double>(i) / static_cast<double>(items.size());
    if (options.keep_finishing && !options.keep_finishing(task, share_done)) return false;
    work(items[i]);
  }
  return true;
}

/// Neighbours on the grid often slide to one and the same optimum.
std::vector<Found> polished(const DesignProblem& problem, std::vector<Found> all,
                            const SynthesisOptions& options) {
  finish_each(all, "polishing", options, [&problem](Found& found) { found = polish(problem, found); });
  std::ranges::sort(all, {}, &Found::cost);
  const auto close = [&problem](double one_m, double other_m) {
    return std::abs(one_m - other_m) < problem.grid.step_m / 4;
  };
  std::vector<Found> distinct;
  for (const Found& found : all) {
    const auto same = [&](const Found& known) {
      return std::ranges::equal(known.etalon.optical_lengths_m, found.etalon.optical_lengths_m, close);
    };
    if (std::ranges::none_of(distinct, same)) distinct.push_back(found);
  }
  return distinct;
}

/// The least error is no promise of a deep rejection, because a narrow side peak adds little to it. So if any
/// design reaches the goal, the problem is narrowed to those that do.
Stage search_shape_within_goal(DesignProblem& problem, const SearchOptions& search, double goal_db) {
  DesignProblem shapeless = problem;
  shapeless.shape.reset();
  const SearchSummary deepest = search_lengths(shapeless, search);
  Stage stage{problem.cavities(), deepest};
  if (deepest.best.empty()) return stage;
  stage.deepest_rejection_db = decibels(deepest.best.front().cost);
  if (*stage.deepest_rejection_db <= goal_db) {
    problem.worst_rejection_db = std::min(goal_db, problem.worst_rejection_db.value_or(goal_db));
  }
  stage.search = search_lengths(problem, search);
  stage.search.stop = std::max(stage.search.stop, deepest.stop);
  if (stage.search.best.empty()) {  // It was cut short.
    const Etalon& etalon = deepest.best.front().etalon;
    stage.search.best.push_back({etalon, mean_square_error(etalon, *problem.shape)});
  }
  return stage;
}

Stage search_stage(DesignProblem problem, const SynthesisOptions& options) {
  SearchOptions search = options.search;
  if (options.rank_by_yield) search.keep = std::max(search.keep, yield_contenders);
  Stage stage = problem.shape && options.goal.rejection_db
                    ? search_shape_within_goal(problem, search, *options.goal.rejection_db)
                    : Stage{problem.cavities(), search_lengths(problem, search)};
  for (const Found& found :
       options.polish ? polished(problem, stage.search.best, options) : stage.search.best) {
    Candidate candidate{{found.etalon, problem.fibre, problem.band}};
    if (problem.band) candidate.merit = merit(found.etalon, *problem.band);
    if (problem.shape) candidate.mse = mean_square_error(found.etalon, *problem.shape);
    stage.designs.push_back(std::move(candidate));
  }
  return stage;
}

void add_tolerances(std::vector<Candidate>& designs, const DesignProblem& problem,
                    const SynthesisOptions& options) {
  const auto acceptance = [&](const Candidate& candidate) {
    return acceptance_of(candidate.design, options.goal.rejection_db, problem.most_loss_db);
  };
  if (options.rank_by_yield) {
    std::vector<std::pair<double, Candidate>> ranked;
    const bool whole = finish_each(designs, "ranking by yield", options, [&](const Candidate& candidate) {
      ranked.emplace_back(
          simulate_builds(candidate.design, *options.errors, acceptance(candidate), PhaseControl::trimmed)
              .yield,
          candidate);
    });
    std::ranges::sort(ranked, std::greater{}, [&options](const auto& entry) {
      return std::tuple(meets(entry.second, options.goal), entry.first, -standing(entry.second));
    });
    if (whole) std::ranges::transform(ranked, designs.begin(), &std::pair<double, Candidate>::second);
    designs.resize(std::min(designs.size(), options.search.keep));
  }
  finish_each(designs, "simulating builds", options, [&](Candidate& candidate) {
    candidate.tolerance = study_tolerance(candidate.design, *options.errors, acceptance(candidate));
  });
}

}  // namespace

bool Synthesis::proven() const {
  return std::ranges::all_of(stages,
                             [](const Stage& stage) { return stage.search.stop == SearchStop::exhausted; });
}

DesignProblem with_added_reflector(DesignProblem problem, std::optional<double> reflectivity) {
  std::vector<double>& all = problem.reflectivities;
  const std::size_t middle = all.size() / 2;  // The new reflector's place, and its new cavity's.
  const double beside = std::max(all[middle], all[(all.size() - 1) / 2]);
  all.insert(all.begin() + static_cast<std::ptrdiff_t>(middle), reflectivity.value_or(beside));
  std::map<std::size_t, double> fixed_m;
  for (const auto& [cavity, length_m] : problem.fixed_lengths_m) {
    fixed_m[cavity < middle ? cavity : cavity + 1] = length_m;
  }
  problem.fixed_lengths_m = std::move(fixed_m);
  return problem;
}

void check_synthesis(const DesignProblem& problem, const SynthesisOptions& options) {
  check_problem(problem);
  const auto [rejection_db, mse] = options.goal;
  if (!problem.band && (rejection_db || options.errors)) {
    throw InputError("rejection and yield mean nothing without a band; give an FSR and a passband");
  }
  if (mse && !problem.shape) throw InputError("a mean square error means nothing without a target; give one");
  if (options.rank_by_yield && !(options.errors && rejection_db)) {
    throw InputError(
        "a ranking by yield needs a rejection to reach, and an error of length or of reflectivity; give "
        "them");
  }
  const std::size_t most = options.most_cavities.value_or(problem.cavities());
  if (most < problem.cavities()) {
    throw InputError(
        fmt::format("the reflectors already enclose {} cavities, more than the most allowed, {}; raise that, "
                    "or give fewer reflectors",
                    problem.cavities(), most));
  }
  if (most > problem.cavities() && !rejection_db && !mse) {
    throw InputError(
        "reflectors are added only until a goal is met, and there is none; give a rejection or a mean square "
        "error to reach");
  }
  for (DesignProblem grown = problem; grown.cavities() < most;) {
    grown = with_added_reflector(std::move(grown), options.added_reflectivity);
    check_problem(grown);
  }
}

Synthesis synthesise(DesignProblem problem, const SynthesisOptions& options) {
  check_synthesis(problem, options);
  const Goal& goal = options.goal;
  Synthesis result;
  while (true) {
    const Stage& stage = result.stages.emplace_back(search_stage(problem, options));
    if (!stage.designs.empty()) {
      result.met = meets(stage.designs.front(), goal);
      const bool best_so_far = result.met || result.designs.empty() ||
                               standing(stage.designs.front()) < standing(result.designs.front());
      if (best_so_far) result.designs = stage.designs;
    }
    const bool full = problem.cavities() >= options.most_cavities.value_or(0);
    if (result.met || full || stage.search.stop == SearchStop::interrupted) break;
    problem = with_added_reflector(std::move(problem), options.added_reflectivity);
  }
  if (options.errors) add_tolerances(result.designs, problem, options);
  return result;
}

}  // namespace etalon
