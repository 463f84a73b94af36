#pragma once

#include "daemon/command/command.hpp"

namespace etalon {

[[nodiscard]] Command doctor_command();

}  // namespace etalon
