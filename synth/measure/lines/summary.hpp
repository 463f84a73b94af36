#pragma once

#include <span>
#include <vector>

#include "synth/measure/resonances.hpp"

namespace etalon::lines {

/// Takes resonances from samples to the axis, parts them by the slopes of the sweep, and finds their period.
[[nodiscard]] ResonanceSummary summarise(const std::vector<Resonance>& in_samples,
                                         std::span<const double> axis, const ResonanceOptions& options);

}  // namespace etalon::lines
