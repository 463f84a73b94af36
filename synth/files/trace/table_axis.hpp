#pragma once

#include <string>

#include "synth/files/trace/table.hpp"
#include "synth/measure/trace.hpp"

namespace etalon {

/// Decides which column is the axis, if any is, and brings everything to SI units. Missing readings are still
/// NaN. `axis_unit` is that of ReadOptions. Throws InputError.
[[nodiscard]] Trace trace_from_table(Table table, const std::string& name, const std::string& axis_unit);

}  // namespace etalon
