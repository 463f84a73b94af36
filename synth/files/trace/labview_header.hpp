#pragma once

#include <string>
#include <string_view>

#include "synth/files/trace/table.hpp"
#include "synth/files/trace/table_shape.hpp"

// LabVIEW's .lvm is delimited text whose header has a row for each property and a column for each channel.

namespace etalon {

/// The line belongs to the header that each further segment may have.
[[nodiscard]] bool is_labview_header_line(std::string_view line);

/// Gives the table its axis and its units. Throws InputError if the channels do not share an axis.
void apply_labview_header(const TableShape& shape, Table& table, const std::string& name);

}  // namespace etalon
