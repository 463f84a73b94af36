#include "daemon/protocol/laser_status.hpp"

#include <fmt/core.h>

namespace etalon {

std::string_view laser_state_name(LaserState state) {
  if (state == LaserState::unknown) return "unknown";
  return state == LaserState::on ? "on" : "off";
}

Failure unknown_laser(const LaserStatus& status) {
  return {"laser_unknown",
          fmt::format("the laser's state is unknown, and it MAY BE ON: turn its key switch. Cause: {}",
                      status.problem)};
}

}  // namespace etalon
