#pragma once

#include <vector>

#include "daemon/command/command.hpp"

namespace etalon {

[[nodiscard]] Command model_command();
[[nodiscard]] Command target_command();
[[nodiscard]] Command identify_command();
[[nodiscard]] Command design_command();
[[nodiscard]] Command paper_command();

/// All of the above.
[[nodiscard]] std::vector<Command> design_commands();

}  // namespace etalon
