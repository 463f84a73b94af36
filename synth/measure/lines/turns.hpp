#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "synth/measure/lines/period.hpp"

// Without its ramp, a record in time may hold several sweeps, and then the pattern that repeats is the
// sweep's.

namespace etalon::lines {

/// Leaves out the runs of narrow, crowded lines that a sawtooth crosses as it flies back.
void leave_out_flyback(std::vector<Resonance>& lines);

/// A triangle crosses the same lines in reverse order. These are the gaps, by the line that follows each,
/// about which the pattern is its own mirror image; or none.
[[nodiscard]] std::vector<std::size_t> mirror_gaps(std::span<const Resonance> lines, const Pattern& pattern);

/// A sweep that covers a few periods leaves a run of like lines at like gaps, before it turns or flies back.
/// This is one of those gaps, if each period of the pattern has such a run.
[[nodiscard]] std::optional<Repeat> repeat_within_a_sweep(std::span<const Resonance> lines,
                                                          const Pattern& pattern);

}  // namespace etalon::lines
