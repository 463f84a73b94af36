#pragma once

#include <string>
#include <vector>

#include "daemon/scan/raw_scan.hpp"
#include "daemon/scan/signal_error.hpp"
#include "synth/measure/trace.hpp"

namespace etalon {

struct MergedScan {
  /// Against time, with channels "detector" (less its dark level), then "ramp", "reference" and "reflected"
  /// if wired. Its warnings say what was left out, and repeat the problems.
  Trace trace;
  /// Clipping, a saturated detector, no light, or too few samples across a resonance.
  std::vector<SignalError> problems;
};

/// A record on the samples of another. Channels of one shot nearly always have the same ones.
[[nodiscard]] Channel channel_on(const Record& grid, const Record& record, std::string name);

/// Aligns and averages a scan's sweeps and merges its gains. It depends on nothing but `raw`, so a stored
/// scan gives what the live one did. Throws InputError for a scan without captures or with senseless scaling.
[[nodiscard]] MergedScan merge_scan(const RawScan& raw);

}  // namespace etalon
