#include "synth/files/trace/table_header.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "synth/files/text_decoder.hpp"

namespace etalon {
namespace {

using Cells = std::vector<std::string_view>;

std::string_view cell_at(const Cells& cells, std::size_t position) {
  return position < cells.size() ? cells[position] : "";
}

/// Cuts at blanks, but keeps "Time (s)" together; or only at wide gaps, to keep "Channel A" together.
Cells split_words(std::string_view line, bool only_wide_gaps) {
  Cells cells;
  for (const std::string_view word : split_cells(line, ' ')) {
    const std::string_view gap = cells.empty() ? "" : std::string_view(cells.back().end(), word.begin());
    const bool belongs = only_wide_gaps ? gap == " " : word.find_first_of("([") == 0;
    if (!cells.empty() && belongs && cells.back().find_first_of("([") != 0) {
      cells.back() = {cells.back().begin(), word.end()};
    } else {
      cells.push_back(word);
    }
  }
  return cells;
}

/// Scripts often part their headings in one way and their numbers in another.
Cells split_headings(std::string_view line, const TableShape& shape) {
  line = without_comment_mark(line);
  const std::size_t width = shape.usual_row.size();
  Cells own = split_cells(line, shape.separator);
  if (shape.separator != ' ' && (own.size() > 1 || width == 1)) return own;
  for (const Cells& cells : {split_cells(line, ','), split_cells(line, ';'), split_cells(line, '\t'),
                             split_words(line, true), split_words(line, false)}) {
    if (cells.size() != width) continue;
    if (shape.separator == ' ' || read_heading(cells.front()).axis_kind()) return cells;
  }
  return {};
}

/// A channel may be called "1", but a line such as "Record Length,1400" is a setting.
bool is_row_of_names(const Cells& cells, const std::vector<std::size_t>& columns) {
  const auto is_value = [&cells](std::size_t column) {
    const std::string_view cell = cell_at(cells, column);
    const bool clock_or_version = cell.find_first_not_of("0123456789.:/- ") == std::string_view::npos;
    return cell.size() > 2 && (clock_or_version || cell_kind(cell) == CellKind::number);
  };
  const auto is_named = [&cells](std::size_t column) { return !cell_at(cells, column).empty(); };
  const std::string_view first = cell_at(cells, columns.front());
  const bool with_numbers = std::ranges::count(cells, CellKind::number, cell_kind) > 0;
  if (first.ends_with(':') ||
      (with_numbers && cell_kind(first.substr(first.rfind(' ') + 1)) == CellKind::number)) {
    return false;
  }
  // Channels named for their wavelengths, say, are told from a setting by the unit of the axis.
  const Heading axis = read_heading(first);
  if (std::ranges::any_of(columns, is_value) && !(axis.unit && axis.axis_kind())) return false;
  const auto named = static_cast<std::size_t>(std::ranges::count_if(columns, is_named));
  return named == columns.size() || (named > 0 && first.empty()) || named > 1 || axis.axis_kind().has_value();
}

bool is_row_of_units(const Cells& cells, const std::vector<std::size_t>& columns) {
  std::size_t units = 0;
  std::size_t others = 0;
  for (const std::size_t column : columns) {
    const std::string cell = lower_case(cell_at(cells, column));
    if (cell == "index") return false;  // Agilent's "INDEX,A" names trace A.
    const bool bracketed = cell.find_first_of("([") == 0;
    const bool neutral = cell.empty() || cell == "-" || cell == "%" || cell == "a.u." || cell == "value";
    if (bracketed || cell == "sequence" || read_unit(cell)) {
      ++units;
    } else if (!neutral) {
      ++others;
    }
  }
  return units > 0 && units >= others;
}

struct HeadingRows {
  Cells names;
  Cells units;
};

HeadingRows find_heading_rows(const TableShape& shape) {
  std::vector<Cells> above;  // The nearest first.
  for (std::size_t i = shape.first_row; i-- > 0 && above.size() < 3;) {
    const std::string_view line = shape.lines[i];
    if (line.find_first_not_of("-=_#%,;| \t") == std::string_view::npos) continue;  // Empty, or a rule.
    Cells cells = split_headings(line, shape);
    const bool remark = is_comment(line) && (cells.size() != shape.usual_row.size() || cells.size() == 1);
    if (!remark) above.push_back(std::move(cells));
  }
  const std::vector<std::size_t> columns = shape.number_columns();
  if (above.empty()) return {};
  // Origin puts a row of comments below the names and the units.
  const auto axis_in = [&](std::size_t row) {
    return read_heading(cell_at(above[row], columns.front())).axis_kind();
  };
  if (above.size() == 3 && !axis_in(0) && axis_in(1) && axis_in(1) == axis_in(2) &&
      is_row_of_units(above[1], columns) && is_row_of_names(above[2], columns)) {
    return {above[2], above[1]};
  }
  if (above.size() >= 2 && is_row_of_units(above[0], columns) && is_row_of_names(above[1], columns)) {
    // "Time,Volt" under a title is a row of names.
    const Heading first = read_heading(cell_at(above[0], columns.front()));
    if (first.quantity.value_or(AxisKind::index) == AxisKind::index) return {above[1], above[0]};
  }
  return is_row_of_names(above[0], columns) ? HeadingRows{above[0], {}} : HeadingRows{};
}

TableSettings settings_of(const TableShape& shape, const HeadingRows& rows) {
  std::vector<std::string> lines;
  // Rigol writes two of them as columns, with the values in the row of units.
  for (std::size_t i = 0; i < rows.names.size(); ++i) {
    if (cell_kind(cell_at(rows.units, i)) != CellKind::number) continue;
    lines.push_back(fmt::format("{}={}", rows.names[i], rows.units[i]));
  }
  // Older Tektronix and Siglent scopes write theirs beside the first rows.
  constexpr std::size_t rows_with_settings = 32;
  const std::size_t end = std::min(shape.lines.size(), shape.first_row + rows_with_settings);
  lines.insert(lines.end(), shape.lines.begin(), shape.lines.begin() + static_cast<std::ptrdiff_t>(end));
  return read_table_settings(lines, shape.separator);
}

/// A heading over cells that the first rows leave empty, and not a setting such as "tInc = 1e-6".
bool heads_late_column(const HeadingRows& rows, std::size_t position, const TableShape& shape) {
  const std::string_view name = cell_at(rows.names, position);
  return position > shape.number_columns().front() && !name.empty() &&
         name.find('=') == std::string_view::npos &&
         cell_kind(cell_at(rows.units, position)) != CellKind::number && lower_case(name) != "comment";
}

/// With no headings to mark where a table begins, a damaged first row looks like the end of a preamble.
bool follows_doubtful_line(const TableShape& shape) {
  if (shape.first_row == 0 || is_comment(shape.lines[shape.first_row - 1])) return false;
  const Cells cells = split_cells(shape.lines[shape.first_row - 1], shape.separator);
  return cells.size() == shape.usual_row.size() && std::ranges::count(cells, CellKind::number, cell_kind) > 0;
}

}  // namespace

Table read_table_header(const TableShape& shape) {
  const HeadingRows rows = find_heading_rows(shape);
  Table table{.width = std::max(shape.usual_row.size(), rows.names.size()),
              .settings = settings_of(shape, rows),
              .warnings = shape.warnings};
  if (rows.names.empty() && follows_doubtful_line(shape)) {
    table.warnings.push_back(fmt::format("left out line {} ('{}'), as standing above the table",
                                         shape.first_row, printable(shape.lines[shape.first_row - 1])));
  }
  for (std::size_t position = 0; position < table.width; ++position) {
    const CellKind kind = position < shape.usual_row.size() ? shape.usual_row[position] : CellKind::empty;
    const std::string_view name = cell_at(rows.names, position);
    if (kind == CellKind::text) {
      table.warnings.push_back(fmt::format("left out column {}{}, which holds text", position + 1,
                                           name.empty() ? "" : fmt::format(" ('{}')", printable(name))));
    } else if (kind == CellKind::number || heads_late_column(rows, position, shape)) {
      table.columns.push_back({position, read_heading(name, cell_at(rows.units, position))});
    }
  }
  return table;
}

}  // namespace etalon
