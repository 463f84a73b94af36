#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "synth/design/search/leaderboard.hpp"
#include "synth/design/search/sieve.hpp"

namespace etalon {

/// A run of one cavity's choices.
struct ChoiceRun {
  int first;
  int count;
};

/// Part of the grid: a run for each cavity.
using GridPart = std::vector<ChoiceRun>;

/// One thread's depth-first walk through one layout's tree of stacks.
class Walker {
 public:
  Walker(std::unique_ptr<Sieve> sieve, LayoutTag layout, const std::atomic<bool>& stop)
      : sieve_(std::move(sieve)), layout_(layout), stop_(stop) {}

  /// Offers the board every stack of the part that could get on to it. False if it was stopped first.
  /// As it goes, it adds up to `share` to `*done`.
  bool walk(const GridPart& part, Leaderboard& board, std::atomic<double>* done = nullptr, double share = 0);

  [[nodiscard]] LayoutTag layout() const { return layout_; }
  [[nodiscard]] bool stopped() const { return stop_.load(std::memory_order_relaxed); }

 private:
  bool descend(std::size_t cavity, double share);

  std::unique_ptr<Sieve> sieve_;
  LayoutTag layout_;
  const std::atomic<bool>& stop_;
  GridPart part_;
  Leaderboard* board_ = nullptr;
  std::atomic<double>* done_ = nullptr;
  std::vector<int> picks_;
  std::vector<std::vector<std::uint8_t>> alive_;
};

}  // namespace etalon
