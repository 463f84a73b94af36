#pragma once

#include <string>

#include "synth/measure/trace.hpp"

namespace etalon {

/// Makes every value finite, with a warning for each thing done. An over-range mark (infinity) becomes a
/// clipped value; a channel that is mostly NaN is left out; and then so is every row with a NaN. Throws
/// InputError if nothing is left.
void leave_out_missing_readings(Trace& trace, const std::string& name);

}  // namespace etalon
