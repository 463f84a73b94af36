#include "daemon/cli/setup/commands.hpp"

namespace etalon {

std::vector<Command> setup_commands() { return {}; }

}  // namespace etalon
