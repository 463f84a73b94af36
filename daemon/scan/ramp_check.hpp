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

/// How many tops and bottoms of the ramp a record holds, at least `clear_periods` from its ends.
[[nodiscard]] int count_turns(const Record& record, double frequency_hz, double clear_periods);

}  // namespace etalon
