#include "synth/design/search/walker.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace etalon {
namespace {

constexpr int kinds_of_start = 3;

class Wanderer {
 public:
  Wanderer(Walker& walker, const GridPart& grid, Leaderboard& board, std::uint64_t seed)
      : walker_(walker), grid_(grid), board_(board), random_(seed), cavities_(grid.size()) {
    std::iota(cavities_.begin(), cavities_.end(), 0);
  }

  /// From a fresh start, kicks and settles again until that has stopped paying.
  void explore() {
    Entry home = settled(fresh_start());
    constexpr int patience = 10;  // Fresh starts pay better than long stays.
    for (int failures = 0; failures < patience && !walker_.stopped(); ++failures) {
      const Entry away = settled(kicked(home, 2));
      if (away.cost >= home.cost) continue;
      home = away;
      failures = 0;
    }
    if (home.cost <= 2 * board_.to_beat()) comb(home);
  }

 private:
  /// By turns: equal cavities, the best stack so far, and any stack at all. With many cavities, nearly every
  /// stack has a bright side peak that no single change removes, so random starts alone get nowhere.
  Entry fresh_start() {
    Entry start{.picks = std::vector(grid_.size(), 0)};
    const int kind = starts_++ % kinds_of_start;
    if (kind == 0) {
      const double share = std::pow(std::uniform_real_distribution(0.0, 1.0)(random_), 3);  // Mostly short.
      for (std::size_t m = 0; m < grid_.size(); ++m) {
        start.picks[m] = static_cast<int>(share * (grid_[m].count - 1));
      }
      return start;
    }
    const std::vector<Entry> known = board_.entries();
    const auto best = std::ranges::find(known, walker_.layout().number, &Entry::layout);
    return kind == 1 && best != known.end() ? *best : kicked(start, grid_.size());
  }

  Entry kicked(const Entry& entry, std::size_t cavities) {
    Entry moved{.picks = entry.picks};
    std::ranges::shuffle(cavities_, random_);
    for (std::size_t i = 0; i < std::min(cavities, cavities_.size()); ++i) {
      moved.picks[cavities_[i]] = std::uniform_int_distribution(0, grid_[cavities_[i]].count - 1)(random_);
    }
    return moved;
  }

  /// Moves to the best stack that differs only in these cavities, by up to `reach` choices.
  bool improve(Entry& entry, std::initializer_list<std::size_t> cavities, int reach) {
    GridPart box;
    for (const int pick : entry.picks) box.push_back({pick, 1});
    for (const std::size_t m : cavities) {
      const int first = std::max(0, entry.picks[m] - reach);
      box[m] = {first, std::min(grid_[m].count, entry.picks[m] + reach + 1) - first};
    }
    Leaderboard local(1);
    local.offer(walker_.layout(), entry.picks, entry.cost);
    walker_.walk(box, local);
    const Entry best = local.entries().front();
    if (best.cost >= entry.cost) return false;
    entry = best;
    board_.offer(walker_.layout(), entry.picks, entry.cost);
    return true;
  }

  Entry settled(Entry entry) {
    std::ranges::shuffle(cavities_, random_);
    for (std::size_t turn = 0, idle = 0; idle < grid_.size() && !walker_.stopped(); ++turn) {
      idle = improve(entry, {cavities_[turn % grid_.size()]}, most_grid_lengths) ? 1 : idle + 1;
    }
    return entry;
  }

  /// Two cavities at a time: far dearer, so it is kept for stacks that come near the board.
  void comb(Entry& entry) {
    for (bool moved = true; moved;) {
      moved = false;
      for (std::size_t one = 0; one < grid_.size(); ++one) {
        for (std::size_t other = 0; other < one; ++other) moved = improve(entry, {one, other}, 100) || moved;
      }
    }
  }

  Walker& walker_;
  const GridPart& grid_;
  Leaderboard& board_;
  std::mt19937_64 random_;
  std::vector<std::size_t> cavities_;
  int starts_ = 0;
};

}  // namespace

bool Walker::walk(const GridPart& box, Leaderboard& board, std::atomic<double>* done, double share) {
  box_ = box;
  board_ = &board;
  done_ = done;
  picks_.resize(box.size());
  alive_.resize(box.size());
  return descend(0, share);
}

bool Walker::descend(std::size_t cavity, double share) {
  const auto [first, count] = box_[cavity];
  const bool last = cavity + 1 == box_.size();
  std::vector<std::uint8_t>& alive = alive_[cavity];
  alive.assign(count, 1);
  sieve_->sift(Picks(picks_).first(cavity), first, alive, board_->to_beat());
  // Only large branches report for themselves, or the threads would queue for the counter.
  const double each = !last && share > 1e-5 * count ? share / count : 0;
  double unreported = share;
  for (auto at = std::ranges::find(alive, 1); at != alive.end(); at = std::find(at + 1, alive.end(), 1)) {
    if (stopped()) return false;
    picks_[cavity] = first + static_cast<int>(at - alive.begin());
    if (last) {
      if (const auto cost = sieve_->cost(picks_, board_->to_beat())) board_->offer(layout_, picks_, *cost);
    } else if (!descend(cavity + 1, each)) {
      return false;
    }
    unreported -= each;
  }
  if (share > 0) *done_ += unreported;
  return true;
}

void wander(Walker& walker, const GridPart& grid, Leaderboard& board, std::uint64_t seed) {
  Wanderer wanderer(walker, grid, board, seed);
  for (int start = 0; start < kinds_of_start && !walker.stopped(); ++start) wanderer.explore();
}

}  // namespace etalon
