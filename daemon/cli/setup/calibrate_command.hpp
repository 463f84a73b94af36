#pragma once

#include "daemon/command/command.hpp"

namespace etalon {

[[nodiscard]] Command calibrate_command();

}  // namespace etalon
