#pragma once

#include <optional>
#include <span>

#include "synth/fit/prepare/segment.hpp"

namespace etalon::fit {

/// Reads the laser's detuning, jitter and all, from a two-beam interferometer over the longest unbroken run
/// of its fringes. `reference` is the whole trace's channel. Nothing where there are too few fringes. `hum`
/// is what a detector shows, by sample: the reference may have it too.
[[nodiscard]] std::optional<MeasuredSweep> read_reference(const Segment& segment,
                                                          std::span<const double> reference, double fsr_hz,
                                                          std::span<const numerics::Tone> hum);

}  // namespace etalon::fit
