#include "synth/files/trace/channel_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>

#include "synth/files/text_decoder.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

/// A line with fewer numbers is a setting, or a row of an upright table.
constexpr std::size_t least_samples = 8;
/// A name and a unit.
constexpr std::size_t most_label_cells = 2;

struct ChannelRow {
  char separator = ',';
  std::vector<std::string_view> cells;
  std::size_t label_cells = 0;

  [[nodiscard]] std::size_t samples() const { return cells.size() - label_cells; }
  [[nodiscard]] Heading heading() const {
    return read_heading(label_cells > 0 ? cells[0] : "", label_cells > 1 ? cells[1] : "");
  }
};

std::optional<ChannelRow> as_channel_row(std::string_view line) {
  if (is_comment(line)) return std::nullopt;
  constexpr std::size_t examined_bytes = 1024;
  for (const char separator : {'\t', ';', ',', ' '}) {
    const std::vector<std::string_view> start = split_cells(line.substr(0, examined_bytes), separator);
    std::size_t labels = 0;
    while (labels < std::min(start.size(), most_label_cells) && cell_kind(start[labels]) == CellKind::text) {
      ++labels;
    }
    const auto readings = static_cast<std::size_t>(std::ranges::count_if(start, [](std::string_view cell) {
      const CellKind kind = cell_kind(cell);
      return kind == CellKind::number || kind == CellKind::no_reading;
    }));
    if (readings >= least_samples && 4 * readings >= 3 * (start.size() - labels)) {
      return ChannelRow{separator, split_cells(line, separator), labels};
    }
  }
  return std::nullopt;
}

Notation notation_of(std::string_view line, DecimalMark mark) {
  if (mark != DecimalMark::detect) return {mark == DecimalMark::comma ? ',' : '.', true};
  return {line.find('.') == std::string_view::npos ? ',' : '.', false};
}

/// The last cell is left out, since the end of the head may have cut it.
bool runs_one_way(const ChannelRow& row, std::string_view line) {
  const Notation notation = notation_of(line.substr(row.cells[row.label_cells].data() - line.data()), {});
  std::vector<double> values;
  for (std::size_t i = row.label_cells; i + 1 < row.cells.size(); ++i) {
    values.push_back(read_cell(row.cells[i], notation).value);
  }
  const auto always = [&values](auto order) {
    return std::ranges::adjacent_find(values, std::not_fn(order)) == values.end();
  };
  return always(std::less{}) || always(std::greater{});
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
    has_axis = has_axis || (may_be_axis && runs_one_way(*row, line));
    ++rows;
  }
  // One labelled row above bare ones is the heading of an upright table whose channels have numbers for
  // names.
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
    const Notation notation =
        notation_of(line.substr(row->cells[row->label_cells].data() - line.data()), mark);
    TableColumn column{table.columns.size(), row->heading(), {}};
    column.values.reserve(row->samples());
    for (std::size_t i = row->label_cells; i < row->cells.size(); ++i) {
      const Cell cell = read_cell(row->cells[i], notation);
      if (cell.kind == CellKind::text || cell.kind == CellKind::malformed) {
        throw InputError(
            fmt::format("{}:{}: '{}' in column {} is not a number; write a plain one such as -1.5e-3, or "
                        "leave the cell empty",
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
