#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

namespace etalon::numerics {

/// Sorts by a merit that is worked out once for each item, highest first. Equals keep their order, so that a
/// search takes the same course with any standard library.
template <typename Item, typename Merit>
void put_best_first(std::vector<Item>& items, const Merit& merit) {
  std::vector<std::pair<double, std::size_t>> ranks;
  ranks.reserve(items.size());
  for (const Item& item : items) {
    ranks.emplace_back(-static_cast<double>(std::invoke(merit, item)), ranks.size());
  }
  std::ranges::sort(ranks);
  std::vector<Item> sorted;
  sorted.reserve(items.size());
  for (const auto& rank : ranks) sorted.push_back(std::move(items[rank.second]));
  items = std::move(sorted);
}

}  // namespace etalon::numerics
