#pragma once

#include <string>
#include <string_view>

#include "synth/files/read_trace.hpp"
#include "synth/files/trace/table.hpp"

// A table on its side: one row for each channel, from swept-laser test stations and numpy.savetxt([x, y]).

namespace etalon {

/// `head` is the start of the file, and may end within a line.
[[nodiscard]] bool has_channel_rows(std::string_view head);

/// Each long row of the whole text becomes a column. Throws InputError, naming the line and the cell.
[[nodiscard]] Table read_channel_rows(std::string_view text, const std::string& name, DecimalMark mark);

}  // namespace etalon
