#pragma once

#include <algorithm>
#include <chrono>

namespace etalon {

/// One time limit that several USB transfers share.
class UsbDeadline {
 public:
  using Duration = std::chrono::milliseconds;

  explicit UsbDeadline(Duration limit) : limit_(limit), end_(Clock::now() + limit) {}

  [[nodiscard]] bool passed() const { return Clock::now() >= end_; }

  /// Never zero, which libusb takes to mean for ever.
  [[nodiscard]] Duration left() const {
    return std::max(Duration(1), std::chrono::ceil<Duration>(end_ - Clock::now()));
  }

  [[nodiscard]] Duration left(Duration at_most) const { return std::min(left(), at_most); }

  /// Moves the end, but never further from now than the whole limit.
  void extend(Duration more) { end_ = std::min(end_ + more, Clock::now() + limit_); }

 private:
  using Clock = std::chrono::steady_clock;

  Duration limit_;
  Clock::time_point end_;
};

}  // namespace etalon
