#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "synth/files/trace/heading.hpp"
#include "synth/files/trace/table_settings.hpp"
#include "synth/files/trace/table_shape.hpp"

namespace etalon {

struct TableColumn {
  std::size_t position = 0;  ///< Among the cells of a row, from 0.
  Heading heading;
  std::vector<double> values;  ///< NaN where a row has no reading.
  bool is_channel = false;     ///< Known to be no axis, however it runs.
  bool numbered = false;       ///< One of several under one name.
};

struct Table {
  std::vector<TableColumn> columns;  ///< Those of numbers only.
  std::size_t width = 0;             ///< A row has no number beyond this many cells.
  TableSettings settings;
  bool expects_axis =
      false;  ///< The axis may be in the file but not in the table, so its lack is worth a warning.
  std::vector<std::string> warnings;
};

/// The table's columns, with their headings and as yet no values.
[[nodiscard]] Table read_table_header(const TableShape& shape);

}  // namespace etalon
