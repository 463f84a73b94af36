#include "drivers/transport/wait.hpp"

#include <algorithm>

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

bool wait_patiently(Seconds limit, const std::stop_token& stop, const std::function<bool()>& ready) {
  Seconds interval = limit / 1024;
  for (int look = 1; !ready(); ++look) {
    if (look == patient_looks) return false;
    BenchClock().sleep(interval, stop);
    interval = std::min(2 * interval, limit / 32);
  }
  return true;
}

}  // namespace etalon
