#pragma once

#include <atomic>
#include <cstddef>
#include <limits>
#include <mutex>
#include <vector>

#include "synth/design/search/fields.hpp"

namespace etalon {

struct Entry {
  double cost = std::numeric_limits<double>::infinity();
  std::vector<int> picks;
  std::size_t layout = 0;
};

/// The layout that some picks are for.
struct LayoutTag {
  std::size_t number = 0;
  bool symmetric = false;  ///< Then a stack and its mirror image are one entry.
};

/// The best few stacks that any thread has seen.
class Leaderboard {
 public:
  explicit Leaderboard(std::size_t places) : places_(places) {}

  void offer(LayoutTag layout, Picks picks, double cost);
  /// The cost of the last place; infinite while there is room.
  [[nodiscard]] double to_beat() const { return to_beat_.load(std::memory_order_relaxed); }
  /// Best first.
  [[nodiscard]] std::vector<Entry> entries() const;

 private:
  std::size_t places_;

  mutable std::mutex mutex_;
  std::vector<Entry> entries_;
  std::atomic<double> to_beat_ = std::numeric_limits<double>::infinity();
};

}  // namespace etalon
