#include "daemon/bench/halt.hpp"

#include "drivers/transport/bench_clock.hpp"

namespace etalon {

void Halt::request(Failure why) {
  {
    const std::scoped_lock lock(mutex_);
    if (!reason_) reason_ = std::move(why);
  }
  source_.request_stop();
}

std::optional<Failure> Halt::reason() const {
  const std::scoped_lock lock(mutex_);
  return reason_;
}

void Halt::check() const {
  if (reason()) throw Cancelled();
}

}  // namespace etalon
