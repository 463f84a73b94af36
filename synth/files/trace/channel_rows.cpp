#include "synth/files/trace/channel_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include "synth/files/text_decoder.hpp"
#include "synth/files/trace/cells.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

/// A line with fewer numbers is a setting, or a row of an upright table.
constexpr std::size_t least_samples = 8;

struct ChannelRow {
  char separator = ',';
  std::vector<std::string_view> cells;
  std::size_t label_cells = 0;

  [[nodiscard]] std::size_t samples() const { return cells.size() - label_cells; }
  [[nodiscard]] Heading heading() const {
    return read_heading(label_cells > 0 ? cells[0] : "", label_cells > 1 ? cells[1] : "");
  }
};

/// A name, which may be empty, and perhaps a unit. Other text after the name is a damaged reading, since to
/// skip it would shift the row against the axis.
std::size_t count_label_cells(const std::vector<std::string_view>& cells, char separator) {
  if (cells.size() < 2 || (!cells[0].empty() && cell_kind(cells[0]) != CellKind::text)) return 0;
  const bool may_be_unit =
      separator == ' ' || read_unit(cells[1]) || cells[1].find_first_of("([%") == 0 || cells[1] == "a.u.";
  return cell_kind(cells[1]) == CellKind::text && may_be_unit ? 2 : 1;
}

std::optional<ChannelRow> as_channel_row(std::string_view line) {
  if (is_comment(line)) return std::nullopt;
  constexpr std::size_t examined_bytes = 1024;
  for (const char separator : {'\t', ';', ',', ' '}) {
    const std::vector<std::string_view> start = split_cells(line.substr(0, examined_bytes), separator);
    const std::size_t labels = count_label_cells(start, separator);
    const auto readings = static_cast<std::size_t>(std::ranges::count_if(
        start, [](std::string_view cell) { return !cell.empty() && cell_kind(cell) != CellKind::text; }));
    const bool mostly_readings = 4 * readings >= 3 * (start.size() - labels);
    if (readings >= least_samples && mostly_readings) {
      return ChannelRow{separator, split_cells(line, separator), labels};
    }
  }
  return std::nullopt;
}

/// By the first cell that can be read in only one way.
Notation notation_of(const ChannelRow& row, DecimalMark mark) {
  if (mark != DecimalMark::detect) return {mark == DecimalMark::comma ? ',' : '.', true};
  bool has_point = false;
  for (const std::string_view cell : std::span(row.cells).subspan(row.label_cells)) {
    const bool with_point = is_number_with(cell, '.');
    const bool with_comma = is_number_with(cell, ',');
    if (with_point != with_comma) return {with_point ? '.' : ',', true};
    has_point = has_point || cell.find('.') != std::string_view::npos;
  }
  return {has_point ? '.' : ',', false};
}

/// But for a few cells, which may be missing, damaged, or cut by the end of the head.
bool runs_one_way(const ChannelRow& row) {
  constexpr std::size_t few = 4;
  const Notation notation = notation_of(row, DecimalMark::detect);
  std::size_t rises = 0;
  std::size_t falls = 0;
  double previous = NAN;
  for (const std::string_view cell : std::span(row.cells).subspan(row.label_cells)) {
    const double value = read_cell(cell, notation).value;
    if (value > previous) ++rises;
    if (value < previous) ++falls;
    previous = value;
  }
  return std::min(rises, falls) <= 1 && std::max(rises, falls) + few >= row.samples() &&
         std::max(rises, falls) + 1 >= least_samples;
}

}  // namespace

bool has_channel_rows(std::string_view head) {
  std::size_t rows = 0;
  std::size_t labelled = 0;
  std::size_t samples = 0;
  bool has_axis = false;
  // An upright table shows itself by the many lines that follow its first.
  constexpr std::size_t most_lines = 1000;
  for (std::size_t lines = 0; !head.empty(); ++lines) {
    const std::string_view line = take_line(head);
    if (lines == most_lines) return false;
    const std::optional<ChannelRow> row = as_channel_row(line);
    if (!row) continue;
    samples = std::max(samples, row->samples());
    if (row->label_cells > 0) ++labelled;
    const bool may_be_axis = rows == 0 || row->heading().axis_kind();
    has_axis = has_axis || (may_be_axis && runs_one_way(*row));
    ++rows;
  }
  // One labelled row above bare ones heads an upright table whose channels have numbers for names.
  return has_axis && 2 * rows <= samples && (labelled == 0 || labelled == rows);
}

Table read_channel_rows(std::string_view text, const std::string& name, DecimalMark mark) {
  Table table;
  std::vector<std::string> preamble;
  std::size_t samples = 0;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = take_line(text);
    const std::optional<ChannelRow> row = as_channel_row(line);
    if (!row) {
      if (table.columns.empty()) {
        preamble.emplace_back(line);
      } else if (!is_blank_or_comment(line) && !is_end_marker(line)) {
        table.warnings.push_back(fmt::format("left out line {} ('{}')", number, printable(line)));
      }
      continue;
    }
    const Notation notation = notation_of(*row, mark);
    TableColumn column{table.columns.size(), row->heading(), {}};
    column.values.reserve(row->samples());
    for (std::size_t i = row->label_cells; i < row->cells.size(); ++i) {
      const Cell cell = read_cell(row->cells[i], notation);
      if (cell.kind == CellKind::text || cell.kind == CellKind::malformed) {
        throw InputError(
            fmt::format("{}:{}: '{}' in column {} is not a number; "
                        "write a plain one such as -1.5e-3, or leave the cell empty",
                        name, number, printable(row->cells[i]), i + 1));
      }
      column.values.push_back(cell.value);
    }
    samples = std::max(samples, column.values.size());
    table.columns.push_back(std::move(column));
    check_column_count(table.columns.size(), name);
  }
  for (TableColumn& column : table.columns) column.values.resize(samples, NAN);
  table.width = table.columns.size();
  table.settings = read_table_settings(preamble);
  return table;
}

}  // namespace etalon
