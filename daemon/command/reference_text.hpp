#pragma once

#include <string>
#include <vector>

#include "daemon/command/command.hpp"

namespace etalon {

/// A program's man page, in roff.
[[nodiscard]] std::string man_page(const Command& program, const std::vector<Command>& subcommands);

/// A script that completes a program's commands and options in Bash.
[[nodiscard]] std::string bash_completion(const Command& program, const std::vector<Command>& subcommands);

}  // namespace etalon
