#include "synth/files/trace/row_reader.hpp"

#include <fast_float/fast_float.h>
#include <fmt/core.h>
#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "synth/files/text_decoder.hpp"
#include "synth/files/trace/labview_header.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

const char* after_spaces(const char* at, const char* end) {
  while (at != end && *at == ' ') ++at;
  return at;
}

/// Where the next line begins, or null if anything but empty cells is left of this one.
const char* after_row_end(const char* at, const char* end, char separator) {
  while (at != end && (*at == separator || *at == ' ')) ++at;
  if (at == end || (*at != '\n' && *at != '\r')) return nullptr;
  return at + (*at == '\r' && at + 1 != end && at[1] == '\n' ? 2 : 1);
}

/// Touching fresh memory 4 KiB at a time would take as long as the parsing does. This is only advice.
void prefer_huge_pages(std::vector<double>& values) {
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  void* start = values.data();
  std::size_t bytes = values.capacity() * sizeof(double);
  if (std::align(huge_page, huge_page, start, bytes) != nullptr) {
    madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
  }
}

}  // namespace

RowReader::RowReader(const TableShape& shape, Table table, std::string name, std::size_t first_line)
    : table_(std::move(table)),
      name_(std::move(name)),
      separator_(shape.separator),
      labview_(is_labview(shape)),
      line_(first_line),
      row_(table_.columns.size()) {
  for (std::size_t i = 0; i < shape.first_row; ++i) preamble_.emplace(shape.lines[i]);
  for (const TableColumn& column : table_.columns) notations_.push_back(shape.notation(column.position));
}

void RowReader::reserve(std::size_t rows) {
  for (TableColumn& column : table_.columns) {
    column.values.reserve(rows);
    prefer_huge_pages(column.values);
  }
}

void RowReader::read(std::string_view text) {
  for (; !text.empty(); ++line_) {
    if (const char* const next = read_plain_row(text.begin(), text.end())) {
      keep_row();
      text = {next, text.end()};
    } else {
      const std::size_t bytes = text.size();
      const std::string_view line = take_line(text);
      read_any_line(line, line.size() < bytes);
    }
  }
}

// Flattened, because GCC otherwise calls fast_float's parts one by one.
[[gnu::flatten]] const char* RowReader::read_plain_row(const char* at, const char* end) {
  const char separator = separator_;
  std::size_t position = 0;
  double* value = row_.data();
  const Notation* notation = notations_.data();
  for (const TableColumn& column : table_.columns) {
    const fast_float::parse_options options{fast_float::chars_format::general, notation++->decimal_mark};
    for (; position < column.position; ++position) {
      if (separator != ' ') at = after_spaces(at, end);
      if (at == end || *at != separator) return nullptr;
      ++at;
    }
    at = after_spaces(at, end);
    if (end - at > 1 && *at == '+' && at[1] != '-') ++at;
    const auto [stop, error] = fast_float::from_chars_advanced(at, end, *value, options);
    if (error != std::errc{} || !(std::abs(*value) < largest_reading)) return nullptr;
    ++value;
    at = stop;
  }
  return after_row_end(at, end, separator);
}

void RowReader::read_any_line(std::string_view line, bool has_ending) {
  if (is_comment(line) || is_end_marker(line)) return;
  if (labview_ && is_labview_header_line(line)) {
    if (table_.settings.axis_step && !std::exchange(segments_joined_, true)) {
      table_.warnings.emplace_back(
          "the file has several segments, which are timed as if each followed the last");
    }
    return;
  }
  const std::vector<std::string_view> cells = split_cells(line, separator_);
  const std::string problem = read_cells(cells);
  if (problem.empty()) {
    const auto filled = [&cells](const TableColumn& column) {
      return column.position < cells.size() && !cells[column.position].empty();
    };
    if (std::ranges::any_of(table_.columns, filled)) keep_row();
    return;
  }
  if (preamble_.contains(line)) return;  // Records that were joined each bring their headings.
  const std::string placed = fmt::format("{}:{}: {}", name_, line_, problem);
  const std::size_t first = table_.columns.front().position;
  const bool meant_as_row = first < cells.size() && cells[first].find_first_of("0123456789") < 2;
  if (meant_as_row && has_ending) throw InputError(placed);
  constexpr std::size_t most_settings = 100;
  if (footer_.size() < most_settings) footer_.emplace_back(line);
  if (footer_lines_++ > 0) return;
  footer_problem_ = placed;
  footer_line_ = line_;
}

/// Ando's analysers write their settings below the table, and Agilent's their whole state.
void RowReader::read_footer() {
  if (footer_.empty() || (table_.settings.span && footer_.front().starts_with("STATE"))) return;
  if (TableSettings below = read_table_settings(footer_, separator_); below.span) {
    if (!table_.settings.span) table_.settings = std::move(below);
    return;
  }
  table_.warnings.push_back(fmt::format("left out what follows the table, from line {} ('{}')", footer_line_,
                                        printable(footer_.front())));
}

std::string RowReader::read_cells(const std::vector<std::string_view>& cells) {
  for (std::size_t i = 0; i < row_.size(); ++i) {
    const std::size_t position = table_.columns[i].position;
    const std::string_view text = position < cells.size() ? cells[position] : "";
    const Cell cell = read_cell(text, notations_[i]);
    row_[i] = cell.value;
    if (cell.kind != CellKind::text && cell.kind != CellKind::malformed) continue;
    const bool other_mark = cell_kind(text) == CellKind::number;
    return fmt::format(
        "'{}' in column {} is not a number{}", printable(text), position + 1,
        other_mark
            ? " with the decimal mark of the other rows; use one mark throughout the column"
            : "; write a plain one such as -1.5e-3, with any unit in the heading, or leave the cell empty");
  }
  for (std::size_t position = table_.width; position < cells.size(); ++position) {
    if (cell_kind(cells[position]) != CellKind::number) continue;
    return fmt::format("'{}' is in column {} of a table of {}; remove it, or any '{}' within a number",
                       printable(cells[position]), position + 1, table_.width, separator_);
  }
  return "";
}

void RowReader::keep_row() {
  if (footer_lines_ > 0) throw InputError(footer_problem_);
  const double* value = row_.data();
  for (TableColumn& column : table_.columns) column.values.push_back(*value++);
}

Table RowReader::finish() {
  if (footer_lines_ > table_.columns.front().values.size()) throw InputError(footer_problem_);
  read_footer();
  return std::move(table_);
}

}  // namespace etalon
