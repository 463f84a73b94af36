#pragma once

#include <span>
#include <vector>

#include "synth/measure/comb/crests.hpp"
#include "synth/measure/resonances.hpp"

namespace etalon {

/// Each tooth's height over its local baseline and its width at half of that, in samples. A tooth that does
/// not fall to half height on both sides is left out.
[[nodiscard]] std::vector<Resonance> measure_teeth(std::span<const double> values,
                                                   std::span<const Crest> teeth);

}  // namespace etalon
