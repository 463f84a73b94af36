#pragma once

#include <cstddef>
#include <deque>

#include "drivers/sim/scpi/refusal.hpp"

namespace etalon::sim {

/// The error queue and the standard event register of IEEE 488.2.
class Status {
 public:
  static constexpr int operation_complete = 0x01;

  explicit Status(std::size_t capacity) : capacity_(capacity) {}

  void report(ErrorCode code);
  void raise(int events) { events_ |= events; }
  void clear();

  [[nodiscard]] std::size_t errors() const { return errors_.size(); }
  [[nodiscard]] int events() const { return events_; }
  /// The oldest, or `none`.
  [[nodiscard]] ErrorCode take_error();
  [[nodiscard]] int take_events();

 private:
  std::size_t capacity_;
  std::deque<ErrorCode> errors_;
  int events_ = 0;
};

}  // namespace etalon::sim
