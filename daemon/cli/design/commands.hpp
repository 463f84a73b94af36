#pragma once

#include <vector>

#include "daemon/command/command.hpp"

namespace etalon {

/// model, target, identify and design.
[[nodiscard]] std::vector<Command> design_commands();

}  // namespace etalon
