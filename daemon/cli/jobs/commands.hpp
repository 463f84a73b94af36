#pragma once

#include <vector>

#include "daemon/command/command.hpp"

namespace etalon {

/// scan and the other commands that speak to the daemon.
[[nodiscard]] std::vector<Command> job_commands();

}  // namespace etalon
