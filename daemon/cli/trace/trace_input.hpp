#pragma once

#include <string_view>
#include <vector>

#include "daemon/command/command.hpp"
#include "synth/measure/trace.hpp"

namespace etalon {

/// TRACE..., --range, and the flags that say what a file cannot: --axis-unit, --dataset, --decimal and
/// --encoding.
[[nodiscard]] std::vector<Option> trace_options();

/// Opens one or several files that are no stored scan. Throws InputError.
[[nodiscard]] Trace read_exported_trace(const Arguments& arguments);

/// The same, or a stored scan.
[[nodiscard]] Trace load_whole_trace(const Arguments& arguments);

/// Crops the trace to --range, if that is given.
void keep_range(const Arguments& arguments, Trace& trace);

/// Both of those.
[[nodiscard]] Trace load_trace(const Arguments& arguments);

/// Refuses an output that would replace one of the files of TRACE.
void protect_trace_from(const Arguments& arguments, std::string_view output_option);

/// The first channel whose name begins with this lower-case word in any case, or null.
[[nodiscard]] const Channel* channel_beginning_with(const Trace& trace, std::string_view word);

}  // namespace etalon
