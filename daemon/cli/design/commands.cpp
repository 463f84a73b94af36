#include "daemon/cli/design/commands.hpp"

namespace etalon {

std::vector<Command> design_commands() { return {}; }

}  // namespace etalon
