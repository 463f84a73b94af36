#include "drivers/transport/wait.hpp"

namespace etalon {

bool wait_until(const BenchClock& clock, Seconds limit, Seconds interval, const std::stop_token& stop,
                const std::function<bool()>& ready) {
  if (stop.stop_requested()) throw Cancelled();
  for (Seconds waited{0}; !ready(); waited += interval) {
    if (waited >= limit) return false;
    clock.sleep(interval, stop);
  }
  return true;
}

}  // namespace etalon
