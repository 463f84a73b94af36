#pragma once

#include "synth/measure/lines/crests.hpp"

namespace etalon::lines {

/// Makes one line of the crests of a resonance that rings, or that vibration has left ragged. The lines of a
/// true doublet stay apart, since its splitting is the same in every period. Each line is measured afresh,
/// between the valleys that part it from its neighbours.
[[nodiscard]] Crests join_ragged_lines(CrestSpan lines, CrestSpan crests, const Signal& signal);

}  // namespace etalon::lines
