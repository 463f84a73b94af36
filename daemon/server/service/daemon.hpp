#pragma once

#include <filesystem>

#include "config/bench_file.hpp"
#include "daemon/bench/bench.hpp"

namespace etalon {

struct DaemonOptions {
  BenchSettings settings;
  std::filesystem::path socket;
  std::filesystem::path data_dir;
  bool simulated = false;
};

/// Serves until a signal asks it to stop. Returns whether the laser, and the actuators of a trim that was
/// running, then confirmed that they are off.
[[nodiscard]] bool run_daemon(const DaemonOptions& options, BenchLinks links);

}  // namespace etalon
