#include "daemon/cli/bench/commands.hpp"
#include "daemon/cli/design/commands.hpp"
#include "daemon/cli/measure/commands.hpp"
#include "daemon/cli/setup/commands.hpp"
#include "daemon/cli/trace/commands.hpp"

int main(int argc, char** argv) {
  std::vector<etalon::Command> commands;
  for (const auto& group : {etalon::design_commands(), etalon::bench_commands(), etalon::trace_commands(),
                            etalon::measure_commands(), etalon::setup_commands()}) {
    commands.insert(commands.end(), group.begin(), group.end());
  }
  const etalon::Command program{
      .name = "etalon", .summary = "Design, scan and validate multi-cavity fibre Fabry-Perot etalons"};
  return etalon::run_program(program, commands, argc, argv);
}
