#include "daemon/cli/design/commands.hpp"
#include "daemon/cli/export/export_command.hpp"
#include "daemon/cli/jobs/commands.hpp"
#include "daemon/cli/measure/commands.hpp"
#include "daemon/cli/setup/commands.hpp"
#include "daemon/cli/trace/inspect_command.hpp"

int main(int argc, char** argv) {
  using Commands = std::vector<etalon::Command>;
  Commands commands;
  for (const Commands& group :
       {etalon::design_commands(), etalon::job_commands(), Commands{etalon::inspect_command()},
        etalon::measure_commands(), Commands{etalon::export_command()}, etalon::setup_commands()}) {
    commands.insert(commands.end(), group.begin(), group.end());
  }
  const etalon::Command program{
      .name = "etalon", .summary = "Design, scan and validate multi-cavity fibre Fabry-Perot etalons"};
  return etalon::run_program(program, commands, argc, argv);
}
