#include "synth/files/trace/labview_header.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

/// The cell of the header's row `key` that stands over a column.
std::string_view property_of(const TableShape& shape, std::string_view key, std::size_t position) {
  for (std::size_t i = shape.first_row; i-- > 0;) {
    const std::vector<std::string_view> cells = split_cells(shape.lines[i], shape.separator);
    if (!cells.empty() && cells.front() == key) return position < cells.size() ? cells[position] : "";
  }
  return "";
}

std::optional<double> number_over(const TableShape& shape, std::string_view key, std::size_t position) {
  const std::string_view text = property_of(shape, key, position);
  const double value = read_cell(text, {text.find(',') == std::string_view::npos ? '.' : ','}).value;
  return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

}  // namespace

bool is_labview_header_line(std::string_view line) {
  constexpr std::array<std::string_view, 13> keys{
      "Channels",    "Samples", "Date",    "Time",    "Notes",        "Y_Unit_Label",       "Y_Dimension",
      "X_Dimension", "X0",      "Delta_X", "X_Value", "X_Unit_Label", "***End_of_Header***"};
  return std::ranges::count(keys, line.substr(0, line.find_first_of("\t,"))) > 0;
}

void apply_labview_header(const TableShape& shape, Table& table, const std::string& name) {
  const auto is_axis = [](const TableColumn& column) { return column.heading.name == "X_Value"; };
  const auto first = std::ranges::find_if_not(table.columns, is_axis);
  if (first == table.columns.end()) return;
  std::optional<ColumnUnit> unit = read_unit(property_of(shape, "X_Unit_Label", first->position));
  const std::string_view dimension = property_of(shape, "X_Dimension", first->position);
  if (!unit && dimension == "Frequency") unit = {"Hz"};
  if (!unit && (dimension == "Time" || dimension.empty())) unit = {"s"};
  table.settings = {.axis_unit = unit.value_or(ColumnUnit{}),
                    .axis_start = number_over(shape, "X0", first->position),
                    .axis_step = number_over(shape, "Delta_X", first->position)};

  const bool has_axis_column = std::ranges::any_of(table.columns, is_axis);
  for (TableColumn& column : table.columns) {
    if (is_axis(column)) {
      column.heading.unit = unit;
      continue;
    }
    const std::string_view label = property_of(shape, "Y_Unit_Label", column.position);
    if (const auto stated = read_unit(label)) column.heading.unit = stated;
    column.is_channel = !has_axis_column && !column.heading.axis_kind();
    if (has_axis_column || number_over(shape, "Delta_X", column.position) == table.settings.axis_step) {
      continue;
    }
    throw InputError(
        fmt::format("{}: '{}' and '{}' have different steps (Delta_X); save them in separate files", name,
                    first->heading.name, column.heading.name));
  }
  if (has_axis_column) table.settings.axis_step.reset();
}

}  // namespace etalon
