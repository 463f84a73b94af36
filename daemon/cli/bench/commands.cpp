#include "daemon/cli/bench/commands.hpp"

namespace etalon {

std::vector<Command> bench_commands() { return {}; }

}  // namespace etalon
