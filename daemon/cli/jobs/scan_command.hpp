#pragma once

#include "daemon/command/command.hpp"

namespace etalon {

[[nodiscard]] Command scan_command();

}  // namespace etalon
