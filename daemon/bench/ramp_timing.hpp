#pragma once

#include <optional>

#include "drivers/scope/scope.hpp"

// Where the ramp's turns lie in a record, and when to force the next shot so that they lie well. Waiting for
// a trigger costs up to a period, where a top and a bottom would do equally well.

namespace etalon {

/// A record this long holds two whole slopes whatever its phase.
inline constexpr double periods_at_any_phase = 1.55;

/// Without a top and a bottom in view, a slower and larger ramp could pass for the right one.
[[nodiscard]] bool shows_both_turns(const Record& ramp, double frequency_hz);
[[nodiscard]] bool shows_two_whole_slopes(const Record& ramp, double frequency_hz);

/// For a shot like that of `last_ramp` to show both turns: in the middle of a slope.
[[nodiscard]] ForcingTimes times_for_both_turns(const Record& last_ramp, double frequency_hz);

/// For a shot of `span_s` to show two whole slopes: near a turn. Nothing for a ramp that is too fast to hit.
[[nodiscard]] std::optional<ForcingTimes> times_for_two_whole_slopes(const Record& last_ramp,
                                                                     double frequency_hz, double span_s);

}  // namespace etalon
