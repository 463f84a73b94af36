#include "daemon/cli/design/commands.hpp"

namespace etalon {

std::vector<Command> design_commands() {
  return {model_command(), target_command(), identify_command(), design_command(), paper_command()};
}

}  // namespace etalon
