#pragma once

#include "config/bench_file.hpp"
#include "daemon/bench/bench.hpp"
#include "daemon/cli/setup/findings.hpp"

namespace etalon {

/// Tries all that a scan sends, but for the command that switches the laser on, and goes on past a failure
/// where it can. Sets the generator and the laser only once the laser has confirmed that it is off. What it
/// sends depends on the replies alone, and never on the time.
[[nodiscard]] Findings run_self_test(const BenchSettings& settings, const BenchLinks& links,
                                     const DriverOptions& options);

}  // namespace etalon
