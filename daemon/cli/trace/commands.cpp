#include "daemon/cli/trace/commands.hpp"

#include "daemon/cli/trace/export_command.hpp"
#include "daemon/cli/trace/inspect_command.hpp"

namespace etalon {

std::vector<Command> trace_commands() { return {inspect_command(), export_command()}; }

}  // namespace etalon
