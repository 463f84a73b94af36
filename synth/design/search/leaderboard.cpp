#include "synth/design/search/leaderboard.hpp"

#include <algorithm>
#include <tuple>

namespace etalon {

void Leaderboard::offer(LayoutTag layout, Picks picks, double cost) {
  if (cost > to_beat()) return;
  std::vector<int> stack(picks.begin(), picks.end());
  if (layout.symmetric) stack = std::max(stack, std::vector(picks.rbegin(), picks.rend()));
  const std::scoped_lock lock(mutex_);
  const auto is_same = [&](const Entry& entry) {
    return entry.layout == layout.number && entry.picks == stack;
  };
  if (const auto known = std::ranges::find_if(entries_, is_same); known != entries_.end()) {
    known->cost = std::min(known->cost, cost);
  } else {
    entries_.push_back({cost, std::move(stack), layout.number});
  }
  // Ties go by length, so that the answer does not depend on which thread came first.
  std::ranges::sort(entries_, {},
                    [](const Entry& entry) { return std::tie(entry.cost, entry.layout, entry.picks); });
  if (entries_.size() > places_) entries_.pop_back();
  if (entries_.size() == places_) to_beat_ = entries_.back().cost;
}

std::vector<Entry> Leaderboard::entries() const {
  const std::scoped_lock lock(mutex_);
  return entries_;
}

}  // namespace etalon
