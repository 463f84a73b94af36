#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/bench_file.hpp"
#include "daemon/bench/acquisition.hpp"
#include "daemon/bench/laser_guard.hpp"
#include "daemon/scan/scan_file.hpp"

namespace etalon {

/// Told what is about to be done, and what share of the whole scan is behind.
using ScanProgress = std::function<void(std::string_view stage, double fraction)>;

/// Shown the scan as it will be, without its captures, just before the laser goes on. Throws to refuse it.
using ScanApproval = std::function<void(const StoredScan& heading, const ScanSize& size)>;

/// The drivers for the instruments that are plugged in now.
struct Rig {
  Instruments instruments;
  std::unique_ptr<Generator> generator;
  std::unique_ptr<Scope> scope;
};

struct ScanContext {
  const BenchSettings& settings;
  const BenchClock& clock;
  LaserGuard& guard;
  Pulse& pulse;  ///< Of the scope and the generator.
  Halt& halt;
  const ScanProgress& progress;
  const ScanApproval& approve;
};

struct ScanOutcome {
  /// Whatever was captured with the laser in order, also after a failure. Its job and design are left empty.
  std::optional<StoredScan> scan;
  std::optional<Failure> failure;
  std::vector<std::string> warnings;
};

[[nodiscard]] AcquisitionSettings acquisition_settings(const BenchSettings& settings);

/// One scan, from a laser that is confirmed off to one that is confirmed off again. A halt switches the laser
/// off at once, whatever this thread is waiting for. The TEC stays on.
[[nodiscard]] ScanOutcome run_scan(const ScanContext& context, const std::function<Rig()>& connect);

}  // namespace etalon
