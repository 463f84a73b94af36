#include "synth/fit/contest.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/model/problem.hpp"
#include "synth/fit/model/settle.hpp"
#include "synth/fit/numerics/ranking.hpp"
#include "synth/fit/refine.hpp"
#include "synth/fit/search/align.hpp"
#include "synth/fit/search/neighbours.hpp"
#include "synth/fit/search/search.hpp"

namespace etalon::fit {
namespace {

/// Above this misfit a solution is so poor that refining it would only waste time.
constexpr double hopeless_misfit = 0.6;

/// Etalons whose phases agree to this all along a slope differ by a few micrometres at most.
constexpr double same_rad = 1e-3;

/// Puts a solution's passes in the order of the best's. False if it has not the same ones.
bool match_passes(const Solution& best, Solution& other) {
  std::vector<Pass> passes;
  for (const Pass& pass : best.passes) {
    const auto same = std::ranges::find(other.passes, pass.strip, &Pass::strip);
    if (same == other.passes.end()) return false;
    passes.push_back(*same);
  }
  other.passes = std::move(passes);
  return true;
}

/// The cost on the probes, on a scale fine enough to tell close etalons apart.
double fine_cost(const Task& task, Solution& solution, std::span<const Bins> probes, const Misfit& misfit) {
  solution.misfit = {std::max(misfit.relative, 0.06), misfit.floor};
  return Problem(task, solution, probes, Freedom::search).minimise({.most_iterations = 10, .tolerance = 1});
}

/// The best's neighbours that fit its probes nearly as well as it does, settled over its windows.
std::vector<Solution> close_neighbours(const Task& task, const Solution& best) {
  const std::vector<Bins> probes = probe_windows(task, best);
  Solution own = best;
  const double rough_cost = descend(task, own, probes, INFINITY);
  const double own_cost = fine_cost(task, own, probes, best.misfit);
  std::vector<Solution> close;
  for (Stack& stack : neighbours(best.stack, task.design)) {
    if (task.stop.stop_requested()) break;
    Solution other = best;
    other.stack = std::move(stack);
    const auto is_same = [&](const Solution& known) {
      return same_etalon(task.record, known, other, same_rad);
    };
    if (is_same(best) || descend(task, other, probes, rough_cost / 2) > 2 * rough_cost + 60) continue;
    if (fine_cost(task, other, probes, best.misfit) > 1.5 * own_cost + 60) continue;
    if (is_same(own) || std::ranges::any_of(close, is_same)) continue;
    settle(task, other, Windows::keep);
    close.push_back(std::move(other));
  }
  return close;
}

/// Makes the best of all the contenders the outcome's best. True if that changed it.
bool crown(const Task& task, Outcome& outcome) {
  bool changed = false;
  for (Solution& rival : outcome.rivals) {
    if (handicap(task, outcome.best, rival) > -0.1) continue;
    changed = changed || !same_etalon(task.record, outcome.best, rival);
    std::swap(outcome.best, rival);
  }
  std::erase_if(outcome.rivals, [&](const Solution& rival) {
    return same_etalon(task.record, outcome.best, rival, same_rad) || handicap(task, outcome.best, rival) > 1;
  });
  return changed;
}

}  // namespace

std::optional<Outcome> hold_contest(Task& task) {
  std::vector<Solution> finalists = search_one_slope(task);
  if (finalists.empty()) return std::nullopt;
  for (Solution& finalist : finalists) {
    if (finalist.misfit.relative > 0.08) allow_jitter(task, finalist);
  }
  if (finalists.front().misfit.relative > hopeless_misfit) return Outcome{std::move(finalists.front())};
  for (Solution& finalist : finalists) add_other_slopes(task, finalist);
  put_best_first(finalists, [](const Solution& solution) { return solution.passes.size(); });
  Outcome outcome{std::move(finalists.front())};
  refine(task, outcome.best);
  for (Solution& finalist : std::span(finalists).subspan(1)) {
    if (match_passes(outcome.best, finalist)) outcome.rivals.push_back(std::move(finalist));
  }
  crown(task, outcome);
  for (int round = 0; round < 3; ++round) {
    std::ranges::move(close_neighbours(task, outcome.best), std::back_inserter(outcome.rivals));
    if (!crown(task, outcome)) break;
    settle(task, outcome.best, Windows::adapt);
  }
  return outcome;
}

}  // namespace etalon::fit
