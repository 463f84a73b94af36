#include "drivers/transport/bench_clock.hpp"

#include <condition_variable>
#include <mutex>

namespace etalon {

void BenchClock::sleep(Seconds duration, const std::stop_token& stop) const {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, duration / speed_, [] { return false; });
  if (stop.stop_requested()) throw Cancelled();
}

}  // namespace etalon
