#pragma once

#include "daemon/command/command.hpp"

namespace etalon {

[[nodiscard]] Command track_command();
[[nodiscard]] Command trim_command();

}  // namespace etalon
