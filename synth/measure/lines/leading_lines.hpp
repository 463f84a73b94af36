#pragma once

#include "synth/measure/lines/crests.hpp"

namespace etalon::lines {

/// The highest line on a hump of the baseline has the prominence and width of the hump. This gives it those
/// of the lines around it.
void discount_humps(Crests& crests, const Signal& signal);

/// The most prominent crests, and those that continue their comb, if they can be told from noise and from
/// ripple.
[[nodiscard]] Crests leading_lines(CrestSpan crests, const Signal& signal);

}  // namespace etalon::lines
