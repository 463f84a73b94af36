#include "drivers/sim/scpi/status.hpp"

#include <utility>

namespace etalon::sim {
namespace {

int event_of(ErrorCode code) {
  switch (static_cast<int>(code) / 100) {
    case -1:
      return 0x20;
    case -2:
      return 0x10;
    case -4:
      return 0x04;
    default:
      return 0x08;
  }
}

}  // namespace

void Status::report(ErrorCode code) {
  events_ |= event_of(code);
  if (errors_.size() < capacity_) {
    errors_.push_back(code);
  } else {
    errors_.back() = ErrorCode::queue_overflow;
  }
}

void Status::clear() {
  errors_.clear();
  events_ = 0;
}

ErrorCode Status::take_error() {
  if (errors_.empty()) return ErrorCode::none;
  const ErrorCode oldest = errors_.front();
  errors_.pop_front();
  return oldest;
}

int Status::take_events() { return std::exchange(events_, 0); }

}  // namespace etalon::sim
