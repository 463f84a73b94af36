#pragma once

#include "daemon/command/command.hpp"

namespace etalon {

[[nodiscard]] Command export_command();

}  // namespace etalon
