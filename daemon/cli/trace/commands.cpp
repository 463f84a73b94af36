#include "daemon/cli/trace/commands.hpp"

namespace etalon {

std::vector<Command> trace_commands() { return {}; }

}  // namespace etalon
