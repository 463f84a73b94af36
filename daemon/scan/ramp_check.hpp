#pragma once

#include "drivers/generator/generator.hpp"
#include "drivers/scope/record.hpp"

namespace etalon {

/// Measures the ramp in a record of at least 1.1 periods. Throws SignalError (wrong_ramp), naming the likely
/// cause, unless it is a triangle within 10 % of the expected amplitude and 5 % of the expected frequency,
/// and its offset is within a tenth of the amplitude plus 3 mV.
[[nodiscard]] Ramp verify_ramp(const Record& record, const Ramp& expected);

/// The time of a top of the ramp, within half a period of the trigger. Every sample of one period has a say,
/// so it is far steadier than the trigger.
[[nodiscard]] double ramp_top_s(const Record& record, double frequency_hz);

/// Whether a record holds a top and a bottom of the ramp. Without both, a slower and larger ramp could pass
/// for the right one.
[[nodiscard]] bool shows_both_turns(const Record& record, double frequency_hz);

}  // namespace etalon
