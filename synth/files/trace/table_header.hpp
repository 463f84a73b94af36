#pragma once

#include "synth/files/trace/table.hpp"
#include "synth/files/trace/table_shape.hpp"

namespace etalon {

/// The table's columns, with their headings and as yet no values.
[[nodiscard]] Table read_table_header(const TableShape& shape);

}  // namespace etalon
