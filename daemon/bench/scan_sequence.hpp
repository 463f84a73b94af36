#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "daemon/bench/laser_run.hpp"

namespace etalon {

/// Shown the scan as it will be, without its captures, just before the laser goes on. Throws to refuse it.
using ScanApproval = std::function<void(const StoredScan& heading, const ScanSize& size)>;

struct ScanOutcome {
  /// Whatever was captured with the laser in order, also after a failure. Its job and design are left empty.
  std::optional<StoredScan> scan;
  std::optional<Failure> failure;
  std::vector<std::string> warnings;
};

/// One scan, as a LaserRun.
[[nodiscard]] ScanOutcome run_scan(const JobBench& bench, const ScanApproval& approve);

}  // namespace etalon
