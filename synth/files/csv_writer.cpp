#include "synth/files/csv_writer.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string_view>

#include "synth/files/whole_file.hpp"

namespace etalon {
namespace {

std::string text_cell(std::string_view text) {
  // A spreadsheet runs a cell that begins with one of these, quoted or not; an apostrophe keeps it text.
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  const bool formula = first != std::string_view::npos && text.find_first_of("=+-@", first) == first;
  const bool quoted = text.find_first_of(",;\"\t\r\n") != std::string_view::npos;
  std::string cell = quoted ? "\"" : "";
  if (formula) cell += '\'';
  for (const char c : text) {
    if (c == '"') cell += '"';
    cell += c;
  }
  if (quoted) cell += '"';
  return cell;
}

}  // namespace

std::string format_csv(const std::vector<CsvColumn>& columns) {
  std::string text;
  std::size_t rows = 0;
  for (const CsvColumn& column : columns) {
    text += text_cell(column.name);
    text += &column == &columns.back() ? '\n' : ',';
    rows = std::max(rows, column.values.size());
  }
  std::array<char, 32> digits{};
  for (std::size_t row = 0; row < rows; ++row) {
    for (const CsvColumn& column : columns) {
      if (row < column.values.size() && std::isfinite(column.values[row])) {
        text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), column.values[row]).ptr);
      }
      text += &column == &columns.back() ? '\n' : ',';
    }
  }
  return text;
}

void write_csv(const std::vector<CsvColumn>& columns, const std::filesystem::path& path) {
  write_whole_file(path, format_csv(columns));
}

}  // namespace etalon
