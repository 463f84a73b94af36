#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "daemon/command/command.hpp"
#include "synth/measure/trace.hpp"

namespace etalon {

/// TRACE..., --range, and the flags that say what a file cannot: --axis-unit, --dataset, --decimal and
/// --encoding.
[[nodiscard]] std::vector<Option> trace_options();

/// Where TRACE is a stored scan.
[[nodiscard]] std::optional<std::filesystem::path> stored_scan_path(const Arguments& arguments);

/// Opens a stored scan, or one or several exported files. Throws InputError.
[[nodiscard]] Trace load_whole_trace(const Arguments& arguments);

/// Crops the trace to --range, if that is given.
void keep_range(const Arguments& arguments, Trace& trace);

/// Both of those.
[[nodiscard]] Trace load_trace(const Arguments& arguments);

}  // namespace etalon
