#include "synth/design/search/local_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace etalon {
namespace {

/// With many cavities, nearly every stack has a bright side peak that no single change removes, so random
/// starts alone get nowhere.
enum class StartKind { equal_cavities, best_so_far, random };

class LocalSearch {
 public:
  LocalSearch(Walker& walker, const GridPart& grid, Leaderboard& board, std::uint64_t seed)
      : walker_(walker), grid_(grid), board_(board), random_(seed), cavities_(grid.size()) {
    std::iota(cavities_.begin(), cavities_.end(), 0);
  }

  /// From a fresh start, perturbs two cavities and descends again until that has stopped paying.
  void explore(StartKind kind) {
    Entry current = descended(fresh_start(kind));
    constexpr int patience = 10;  // Fresh starts pay better than long stays.
    for (int failures = 0; failures < patience && !walker_.stopped(); ++failures) {
      const Entry tried = descended(perturbed(current, 2));
      if (tried.cost >= current.cost) continue;
      current = tried;
      failures = 0;
    }
    constexpr double near_the_board = 2;  // As a ratio of costs.
    if (current.cost <= near_the_board * board_.to_beat()) improve_pairs(current);
  }

 private:
  Entry fresh_start(StartKind kind) {
    Entry start{.picks = std::vector(grid_.size(), 0)};
    if (kind == StartKind::equal_cavities) {
      const double share = std::pow(std::uniform_real_distribution(0.0, 1.0)(random_), 3);  // Mostly short.
      for (std::size_t m = 0; m < grid_.size(); ++m) {
        start.picks[m] = static_cast<int>(share * (grid_[m].count - 1));
      }
      return start;
    }
    const std::vector<Entry> known = board_.entries();
    const auto best = std::ranges::find(known, walker_.layout().number, &Entry::layout);
    return kind == StartKind::best_so_far && best != known.end() ? *best : perturbed(start, grid_.size());
  }

  Entry perturbed(const Entry& entry, std::size_t cavities) {
    Entry moved{.picks = entry.picks};
    std::ranges::shuffle(cavities_, random_);
    for (std::size_t i = 0; i < std::min(cavities, cavities_.size()); ++i) {
      moved.picks[cavities_[i]] = std::uniform_int_distribution(0, grid_[cavities_[i]].count - 1)(random_);
    }
    return moved;
  }

  /// Moves to the best stack that differs only in these cavities, by up to `reach` choices.
  bool improve(Entry& entry, std::initializer_list<std::size_t> cavities, int reach) {
    GridPart part;
    for (const int pick : entry.picks) part.push_back({pick, 1});
    for (const std::size_t m : cavities) {
      const int first = std::max(0, entry.picks[m] - reach);
      part[m] = {first, std::min(grid_[m].count, entry.picks[m] + reach + 1) - first};
    }
    Leaderboard local(1);
    local.offer(walker_.layout(), entry.picks, entry.cost);
    walker_.walk(part, local);
    const Entry best = local.entries().front();
    if (best.cost >= entry.cost) return false;
    entry = best;
    board_.offer(walker_.layout(), entry.picks, entry.cost);
    return true;
  }

  /// One cavity at a time, until none helps.
  Entry descended(Entry entry) {
    std::ranges::shuffle(cavities_, random_);
    for (std::size_t turn = 0, idle = 0; idle < grid_.size() && !walker_.stopped(); ++turn) {
      idle = improve(entry, {cavities_[turn % grid_.size()]}, most_grid_lengths) ? 1 : idle + 1;
    }
    return entry;
  }

  /// Two cavities at a time: far dearer, so it is kept for stacks that come near the board.
  void improve_pairs(Entry& entry) {
    constexpr int reach = 100;
    for (bool moved = true; moved;) {
      moved = false;
      for (std::size_t one = 0; one < grid_.size(); ++one) {
        for (std::size_t other = 0; other < one; ++other) {
          moved = improve(entry, {one, other}, reach) || moved;
        }
      }
    }
  }

  Walker& walker_;
  const GridPart& grid_;
  Leaderboard& board_;
  std::mt19937_64 random_;
  std::vector<std::size_t> cavities_;
};

}  // namespace

void search_locally(Walker& walker, const GridPart& grid, Leaderboard& board, std::uint64_t seed) {
  LocalSearch search(walker, grid, board, seed);
  for (const StartKind kind : {StartKind::equal_cavities, StartKind::best_so_far, StartKind::random}) {
    if (!walker.stopped()) search.explore(kind);
  }
}

}  // namespace etalon
