#pragma once

#include <span>
#include <vector>

#include "synth/measure/resonances.hpp"

namespace etalon::lines {

/// The resonances of a signal that is linear in power, with centres and widths in samples.
[[nodiscard]] std::vector<Resonance> find_lines(std::span<const double> power, bool dips);

}  // namespace etalon::lines
