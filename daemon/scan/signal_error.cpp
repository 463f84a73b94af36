#include "daemon/scan/signal_error.hpp"

namespace etalon {

std::string_view signal_fault_name(SignalFault fault) {
  switch (fault) {
    case SignalFault::wrong_ramp:
      return "wrong_ramp";
    case SignalFault::no_light:
      return "no_light";
    case SignalFault::clipped:
      return "clipped";
    case SignalFault::saturated_detector:
      return "saturated_detector";
    case SignalFault::too_few_samples:
      break;
  }
  return "too_few_samples";
}

}  // namespace etalon
