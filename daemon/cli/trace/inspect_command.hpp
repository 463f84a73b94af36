#pragma once

#include "daemon/command/command.hpp"

namespace etalon {

[[nodiscard]] Command inspect_command();

}  // namespace etalon
