#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "synth/files/trace/heading.hpp"
#include "synth/files/trace/table_settings.hpp"

// What text, sheets and arrays are all read into, before it is decided which column is the axis.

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
  /// The axis may be in the file but not in the table, so its lack is worth a warning.
  bool expects_axis = false;
  std::vector<std::string> warnings;
};

/// Throws InputError beyond the limit on a table's columns.
void check_column_count(std::size_t columns, const std::string& name);

}  // namespace etalon
