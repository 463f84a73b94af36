#include "synth/design/search/walker.hpp"

#include <algorithm>

namespace etalon {

bool Walker::walk(const GridPart& part, Leaderboard& board, std::atomic<double>* done, double share) {
  part_ = part;
  board_ = &board;
  done_ = done;
  picks_.resize(part.size());
  alive_.resize(part.size());
  return descend(0, share);
}

bool Walker::descend(std::size_t cavity, double share) {
  const auto [first, count] = part_[cavity];
  const bool last = cavity + 1 == part_.size();
  std::vector<std::uint8_t>& alive = alive_[cavity];
  alive.assign(count, 1);
  sieve_->sift(Picks(picks_).first(cavity), first, alive, board_->to_beat());
  // Only large branches report for themselves, or the threads would queue for the counter.
  constexpr double least_reported_share = 1e-5;
  const double each = !last && share > least_reported_share * count ? share / count : 0;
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

}  // namespace etalon
