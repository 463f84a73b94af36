#pragma once

#include <vector>

#include "daemon/command/command.hpp"

namespace etalon {

/// fit, validate and calibrate.
[[nodiscard]] std::vector<Command> measure_commands();

}  // namespace etalon
