#include "synth/files/csv_writer.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string_view>

#include "synth/files/trace/cells.hpp"
#include "synth/files/trace/heading.hpp"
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

std::string name_with_unit(const Channel& channel) {
  const std::optional<ColumnUnit> named = read_heading(channel.name).unit;
  if (channel.unit.empty() || (named && named->base == channel.unit && named->factor == 1)) {
    return channel.name;
  }
  const bool identifier = channel.name.find_first_not_of("abcdefghijklmnopqrstuvwxyz_") == std::string::npos;
  if (identifier && !named && channel.unit == "V") return channel.name + "_v";
  // The values of "CH1 (mV)" are now in volts.
  const std::size_t bracket = named ? channel.name.find_last_of("([") : std::string::npos;
  return std::string(trimmed(std::string_view(channel.name).substr(0, bracket))) + " (" + channel.unit + ")";
}

}  // namespace

std::vector<CsvColumn> trace_columns(const Trace& trace) {
  std::vector<CsvColumn> columns{
      {(trace.air_wavelengths ? "air_" : "") + std::string(axis_name(trace.axis_kind)), trace.axis}};
  for (const Channel& channel : trace.channels) columns.push_back({name_with_unit(channel), channel.values});
  return columns;
}

std::string format_csv(const std::vector<CsvColumn>& columns) {
  std::string text;
  std::size_t rows = 0;
  for (const CsvColumn& column : columns) {
    text += text_cell(column.name);
    text += &column == &columns.back() ? '\n' : ',';
    rows = std::max({rows, column.values.size(), column.texts.size()});
  }
  std::array<char, 32> digits{};
  for (std::size_t row = 0; row < rows; ++row) {
    for (const CsvColumn& column : columns) {
      if (row < column.texts.size()) text += text_cell(column.texts[row]);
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
