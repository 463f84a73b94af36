#pragma once

#include "config/bench_file.hpp"
#include "daemon/bench/bench.hpp"
#include "drivers/sim/bench.hpp"

namespace etalon {

/// Settings that suit a simulated bench. An instrument that has a link gets the resource "simulated".
[[nodiscard]] BenchSettings simulated_settings(const sim::BenchOptions& options);

/// Links to its instruments, within this process.
[[nodiscard]] BenchLinks simulated_links(const sim::Bench& bench,
                                         sim::Timeouts timeouts = sim::Timeouts::waited);

}  // namespace etalon
