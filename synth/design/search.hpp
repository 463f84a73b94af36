#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "synth/design/problem.hpp"

namespace etalon {

struct SearchProgress {
  std::size_t cavities;
  bool exhausting;    ///< Whether the search still hopes to cover the whole grid.
  double share_done;  ///< Of the grid while exhausting, and otherwise of the time.
  std::optional<double> best_cost;
};

struct SearchOptions {
  std::size_t keep = 5;
  std::chrono::duration<double> time_limit = std::chrono::seconds(30);
  unsigned threads = 0;  ///< 0 takes one for each core.
  /// Called ten times a second on the caller's thread. False ends the search with the best so far.
  std::function<bool(const SearchProgress&)> keep_going;
};

/// From the most conclusive to the least.
enum class SearchStop {
  exhausted,  ///< The designs are proven to be the best on the grid.
  time_limit,
  interrupted,
};

struct Found {
  Etalon etalon;
  double cost;             ///< As design_cost gives it.
  std::size_t layout = 0;  ///< Its number, where several orders of gratings were searched.
};

struct SearchSummary {
  SearchStop stop;
  /// Best first. Where a stack and its mirror image both qualify, one stands for both.
  std::vector<Found> best;
  double grid_designs;
  /// A rough estimate of the time that a proof would take, where the time limit prevented one.
  std::optional<std::chrono::duration<double>> time_to_exhaust;
};

/// Branch and bound over the whole grid. If that would overrun the time limit, the rest of the time goes to a
/// local search. Throws InputError as check_problem does.
[[nodiscard]] SearchSummary search_lengths(const DesignProblem& problem, const SearchOptions& options = {});

}  // namespace etalon
