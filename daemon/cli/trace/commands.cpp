#include "daemon/cli/trace/commands.hpp"

#include "daemon/cli/trace/inspect_command.hpp"

namespace etalon {

std::vector<Command> trace_commands() { return {inspect_command()}; }

}  // namespace etalon
