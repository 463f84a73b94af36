#include "synth/files/trace/cells.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>

namespace etalon {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr std::string_view digit_characters = "0123456789";

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
}

std::optional<double> plain_number(std::string_view text, char decimal_mark) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const fast_float::parse_options options{fast_float::chars_format::general, decimal_mark};
  const auto [end, error] = fast_float::from_chars_advanced(text.begin(), text.end(), value, options);
  if (error != std::errc{} || end != text.end()) return std::nullopt;
  return value;
}

/// "1.234,5" and "1 234,5" become "1234,5". Anything but groups of three is left as it is.
std::string without_grouping(std::string text, Notation notation) {
  const char other_mark = notation.decimal_mark == '.' ? ',' : '.';
  const std::size_t first = text.find_first_not_of("+-");
  std::size_t at = text.find_first_not_of(digit_characters, first);
  if (at == std::string::npos || at == first || at > first + 3 || text[first] == '0') return text;
  const char mark = text[at];
  const bool doubtful = !notation.certain && text.find(notation.decimal_mark) == std::string::npos;
  if (mark != ' ' && mark != '\'' && (mark != other_mark || doubtful)) return text;
  for (; at < text.size() && text[at] == mark; at += 3) {
    if (std::min(text.find_first_not_of(digit_characters, at + 1), text.size()) != at + 4) break;
    text.erase(at, 1);
  }
  return text;
}

std::optional<double> typeset_number(std::string_view text, Notation notation) {
  constexpr std::size_t longest_number = 64;
  if (text.size() > longest_number) return std::nullopt;
  std::string plain(text);
  for (const std::string_view dash : {"\u2212", "\u2013"}) replace_all(plain, dash, "-");
  for (const std::string_view space : {"\u00a0", "\u202f", "\u2009"}) replace_all(plain, space, " ");
  return plain_number(without_grouping(std::string(trimmed(plain)), notation), notation.decimal_mark);
}

bool is_spreadsheet_error(std::string_view text) {
  constexpr std::array<std::string_view, 10> errors{"#N/A",  "#NV",    "#DIV/0!", "#VALUE!", "#WERT!",
                                                    "#REF!", "#NAME?", "#NUM!",   "#NULL!",  "#ZAHL!"};
  return std::ranges::any_of(errors, [text](std::string_view error) { return text.starts_with(error); });
}

bool marks_no_reading(std::string_view text) {
  constexpr std::array<std::string_view, 9> marks{"na", "n/a", "n.a.", "null", "none", "-", "--", "---", "?"};
  // Microsoft's C library prints 1.#INF and -1.#IND.
  return std::ranges::count(marks, lower_case(text)) > 0 || is_spreadsheet_error(text) ||
         text.find("1.#") < 2;
}

/// One number, and something else around it. A date or a version has more than one.
bool is_malformed_number(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of("(<>~"), text.size()));
  const std::size_t first_digit = text.find_first_of(digit_characters);
  if (first_digit > 1 || (first_digit == 1 && text.find_first_of("+-.") != 0)) return false;
  const std::size_t end = text.find_last_of(digit_characters) + 1;
  return plain_number(text.substr(0, end), '.') || plain_number(text.substr(0, end), ',');
}

std::size_t closing_quote(std::string_view text) {
  std::size_t at = text.find('"', 1);
  while (at != std::string_view::npos && text.substr(at).starts_with("\"\"")) at = text.find('"', at + 2);
  return at;
}

}  // namespace

Cell read_cell(std::string_view text, Notation notation) {
  if (text.empty()) return {CellKind::empty, not_a_number};
  std::optional<double> value = plain_number(text, notation.decimal_mark);
  if (!value) value = typeset_number(text, notation);
  if (value && std::abs(*value) < largest_reading) return {CellKind::number, *value};
  if (value || marks_no_reading(text)) return {CellKind::no_reading, not_a_number};
  constexpr double over_range = std::numeric_limits<double>::infinity();
  if (text == "\u221e" || text == "+\u221e") return {CellKind::number, over_range};
  if (text == "-\u221e") return {CellKind::number, -over_range};
  return {is_malformed_number(text) ? CellKind::malformed : CellKind::text, not_a_number};
}

bool is_number_with(std::string_view text, char decimal_mark) {
  return read_cell(text, {decimal_mark, true}).kind == CellKind::number;
}

CellKind cell_kind(std::string_view text) {
  const CellKind kind = read_cell(text, {'.', true}).kind;
  if (kind != CellKind::malformed && kind != CellKind::text) return kind;
  return read_cell(text, {',', true}).kind;
}

std::string_view trimmed(std::string_view text) {
  // Instruments pad files with zeros, and DOS ends them with Ctrl-Z.
  const auto blank = [](char c) { return c == ' ' || c == '\t' || c == '\0' || c == '\x1a'; };
  while (!text.empty() && blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line(text.begin(),
                              std::ranges::find_if(text, [](char c) { return c == '\n' || c == '\r'; }));
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
  return line;
}

bool is_comment(std::string_view line) {
  line = trimmed(line);
  return (line.starts_with('#') && !is_spreadsheet_error(line)) || line.starts_with('%') ||
         line.starts_with("//") || line.starts_with('!');
}

std::string_view without_comment_mark(std::string_view line) {
  if (!is_comment(line)) return line;
  return line.substr(std::min(line.find_first_not_of("#%/! "), line.size()));
}

bool is_blank_or_comment(std::string_view line) {
  return is_comment(line) || trimmed(line).find_first_not_of(",;\t |\"") == std::string_view::npos;
}

bool is_end_marker(std::string_view line) {
  std::string word = lower_case(line);
  std::erase_if(
      word, [](char c) { return std::string_view(" \t,;\"[]<>*_-=/").find(c) != std::string_view::npos; });
  constexpr std::array<std::string_view, 7> markers{"end",     "eof",     "endoffile", "endofdata",
                                                    "enddata", "dataend", "endoftrace"};
  return std::ranges::count(markers, word) > 0;
}

std::vector<std::string_view> split_cells(std::string_view line, char separator) {
  const std::string_view ends = separator == ' ' ? " \t" : std::string_view(&separator, 1);
  const std::string_view padding = separator == '\t' ? " " : " \t";
  std::vector<std::string_view> cells;
  while (!line.empty()) {
    line.remove_prefix(std::min(line.find_first_not_of(padding), line.size()));
    const std::size_t close = line.starts_with('"') ? closing_quote(line) : std::string_view::npos;
    const std::size_t end = line.find_first_of(ends, close == std::string_view::npos ? 0 : close);
    std::string_view cell = trimmed(line.substr(0, end));
    if (close != std::string_view::npos && close + 1 == cell.size()) {
      cell = trimmed(cell.substr(1, close - 1));
    }
    cells.push_back(cell);
    line.remove_prefix(end == std::string_view::npos ? line.size() : end + 1);
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

}  // namespace etalon
