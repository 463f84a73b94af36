#pragma once

#include <vector>

#include "daemon/command/command.hpp"

namespace etalon {

/// doctor and calibrate.
[[nodiscard]] std::vector<Command> setup_commands();

}  // namespace etalon
