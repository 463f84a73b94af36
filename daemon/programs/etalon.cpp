#include <malloc.h>

#include "daemon/cli/design/commands.hpp"
#include "daemon/cli/export/export_command.hpp"
#include "daemon/cli/jobs/commands.hpp"
#include "daemon/cli/measure/commands.hpp"
#include "daemon/cli/setup/calibrate_command.hpp"
#include "daemon/cli/setup/doctor_command.hpp"
#include "daemon/cli/trace/inspect_command.hpp"

namespace {

/// A fit frees and takes megabytes at each step. Giving them back to the kernel each time cost a sixth of its
/// time in page faults. A C library that declines is only slower.
void keep_freed_memory() {
#ifdef __GLIBC__
  constexpr int megabyte = 1 << 20;
  mallopt(M_MMAP_THRESHOLD, 32 * megabyte);   // NOLINT(concurrency-mt-unsafe): no thread has started.
  mallopt(M_TRIM_THRESHOLD, 256 * megabyte);  // NOLINT(concurrency-mt-unsafe)
#endif
}

}  // namespace

int main(int argc, char** argv) {
  keep_freed_memory();
  using Commands = std::vector<etalon::Command>;
  Commands commands;
  for (const Commands& group :
       {etalon::design_commands(), etalon::job_commands(), Commands{etalon::inspect_command()},
        etalon::measure_commands(),
        Commands{etalon::export_command(), etalon::doctor_command(), etalon::calibrate_command()}}) {
    commands.insert(commands.end(), group.begin(), group.end());
  }
  const etalon::Command program{
      .name = "etalon", .summary = "Design, scan and validate multi-cavity fibre Fabry-Perot etalons"};
  return etalon::run_program(program, commands, argc, argv);
}
