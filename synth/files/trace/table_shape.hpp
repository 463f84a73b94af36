#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "synth/files/read_trace.hpp"
#include "synth/files/trace/cells.hpp"

namespace etalon {

/// Where the numbers are in a text, and how they are written.
struct TableShape {
  char separator = ',';
  std::vector<Notation> notations;      ///< For each cell of the usual row, and then one for any beyond it.
  std::vector<std::string_view> lines;  ///< Of the text that was examined.
  std::size_t first_row = 0;            ///< In `lines`. All before it is the preamble.
  std::vector<CellKind> usual_row;      ///< Of `number`, `text` and `empty`.
  std::vector<std::string> warnings;

  [[nodiscard]] Notation notation(std::size_t position) const {
    return notations[std::min(position, notations.size() - 1)];
  }
  [[nodiscard]] std::vector<std::size_t> number_columns() const;
};

[[nodiscard]] bool is_labview(const TableShape& shape);

/// From a file's first lines. Throws InputError if they hold no table, or if the decimal mark is in doubt.
[[nodiscard]] TableShape find_table_shape(std::string_view head, const std::string& name, DecimalMark mark,
                                          std::optional<char> separator);

}  // namespace etalon
