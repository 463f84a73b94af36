#pragma once

#include <vector>

#include "daemon/command/command.hpp"

namespace etalon {

/// fit and validate.
[[nodiscard]] std::vector<Command> measure_commands();

}  // namespace etalon
