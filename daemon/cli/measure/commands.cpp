#include "daemon/cli/measure/commands.hpp"

namespace etalon {

std::vector<Command> measure_commands() { return {}; }

}  // namespace etalon
