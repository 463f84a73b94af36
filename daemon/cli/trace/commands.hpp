#pragma once

#include <vector>

#include "daemon/command/command.hpp"

namespace etalon {

/// inspect and export.
[[nodiscard]] std::vector<Command> trace_commands();

}  // namespace etalon
