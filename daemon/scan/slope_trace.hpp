#pragma once

#include <optional>

#include "daemon/scan/raw_scan.hpp"
#include "drivers/generator/generator.hpp"
#include "synth/measure/trace.hpp"

namespace etalon {

/// The same part of the ramp's rising slope out of any capture that was triggered near its middle, so that
/// a sample stands for the same current each time. Its channels are named as in a scan, without the ramp.
/// Nothing if the capture does not hold that part.
[[nodiscard]] std::optional<Trace> slope_trace(const Capture& capture, const Ramp& ramp, double dark_v);

}  // namespace etalon
