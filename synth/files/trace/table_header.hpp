#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "synth/files/trace/heading.hpp"
#include "synth/files/trace/table_shape.hpp"

namespace etalon {

struct TableColumn {
  std::size_t position = 0;  ///< Among the cells of a row, from 0.
  Heading heading;
  std::vector<double> values;  ///< NaN where a row has no reading.
};

/// What an instrument notes above or beside its table.
struct TableSettings {
  std::optional<ColumnUnit> axis_unit;
  std::optional<double> axis_start;
  std::optional<double> axis_step;
  std::vector<std::string> channel_names;
  std::vector<std::string> channel_units;
};

struct Table {
  std::vector<TableColumn> columns;  ///< Those of numbers only.
  std::size_t width = 0;             ///< A row has no number beyond this many cells.
  TableSettings settings;
  std::vector<std::string> warnings;
};

/// From lines that stand above a table.
[[nodiscard]] TableSettings read_table_settings(const std::vector<std::string_view>& preamble);

/// The table's columns, with their headings and as yet no values.
[[nodiscard]] Table read_table_header(const TableShape& shape);

}  // namespace etalon
