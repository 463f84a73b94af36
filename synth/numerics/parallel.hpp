#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <future>
#include <thread>
#include <vector>

namespace etalon::numerics {

/// Calls `work` with each index below `count`, on every core and in no set order.
template <typename Work>
void for_each_index(std::size_t count, const Work& work) {
  std::atomic<std::size_t> taken = 0;
  const auto take_turns = [&] {
    for (std::size_t index = taken++; index < count; index = taken++) work(index);
  };
  std::vector<std::future<void>> others;
  const std::size_t threads = std::min<std::size_t>(count, std::thread::hardware_concurrency());
  while (others.size() + 1 < threads) others.push_back(std::async(std::launch::async, take_turns));
  take_turns();
  for (std::future<void>& other : others) other.get();
}

}  // namespace etalon::numerics
