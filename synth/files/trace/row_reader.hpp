#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "synth/files/trace/table.hpp"
#include "synth/files/trace/table_shape.hpp"

namespace etalon {

/// Fills a table's columns from the text that follows its preamble.
class RowReader {
 public:
  /// `first_line` is the number in the file of the first line that `read` will be given.
  RowReader(const TableShape& shape, Table table, std::string name, std::size_t first_line);

  void reserve(std::size_t rows);
  /// Whole lines, of which only the file's last may lack its ending. Throws InputError, naming the line.
  void read(std::string_view text);
  [[nodiscard]] Table finish();

 private:
  /// The fast path, for plain numbers. Returns where the next line begins, or null to decline the line.
  const char* read_plain_row(const char* at, const char* end);
  void read_any_line(std::string_view line, bool has_ending);
  /// Reads the cells into `row_`, and returns what is wrong with them, if anything.
  std::string read_cells(const std::vector<std::string_view>& cells);
  void keep_row();
  void read_footer();

  Table table_;
  std::string name_;
  char separator_;
  std::vector<Notation> notations_;  // Of each column.
  bool labview_;
  bool segments_joined_ = false;
  std::set<std::string, std::less<>> preamble_;
  std::size_t line_;
  std::vector<double> row_;
  std::string footer_problem_;  // Of the first line of text: an error if more rows follow it.
  std::size_t footer_line_ = 0;
  std::size_t footer_lines_ = 0;
  std::vector<std::string> footer_;  // Its first lines.
};

}  // namespace etalon
