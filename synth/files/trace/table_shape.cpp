#include "synth/files/trace/table_shape.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>
#include <span>

#include "synth/files/text_decoder.hpp"
#include "synth/files/trace/heading.hpp"
#include "synth/files/trace/table.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

using RowKinds = std::vector<CellKind>;

/// A spreadsheet quotes a heading that has a line break in it; the two lines are then one.
std::vector<std::string_view> head_lines(std::string_view head) {
  constexpr std::size_t most_heading_lines = 100;
  std::vector<std::string_view> lines;
  const auto open_quote = [](std::string_view line) { return std::ranges::count(line, '"') % 2 == 1; };
  while (!head.empty()) {
    const std::string_view line = take_line(head);
    if (!lines.empty() && lines.size() < most_heading_lines && open_quote(line) && open_quote(lines.back())) {
      lines.back() = {lines.back().begin(), line.end()};
    } else {
      lines.push_back(line);
    }
  }
  return lines;
}

/// The lines that are furthest from the preamble.
std::vector<std::string_view> last_lines(std::span<const std::string_view> lines) {
  constexpr std::size_t wanted = 200;
  std::vector<std::string_view> last;
  for (std::size_t i = lines.size(); i-- > 0 && last.size() < wanted;) {
    if (!is_blank_or_comment(lines[i])) last.push_back(lines[i]);
  }
  return last;
}

RowKinds row_kinds(std::string_view line, char separator) {
  RowKinds kinds;
  for (const std::string_view cell : split_cells(line, separator)) kinds.push_back(cell_kind(cell));
  return kinds;
}

/// The separator that gives the most numbers and cuts the least into pieces that are none.
char likeliest_separator(std::span<const std::string_view> body, DecimalMark mark) {
  const bool quoted = std::ranges::any_of(
      body, [](std::string_view line) { return line.find('"') != std::string_view::npos; });
  char best = '\t';
  std::ptrdiff_t best_score = 0;
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    if (separator == ',' && mark == DecimalMark::comma && !quoted) continue;
    std::ptrdiff_t score = 0;
    for (const std::string_view line : body) {
      const RowKinds kinds = row_kinds(line, separator);
      const auto count = [&kinds](CellKind kind) { return std::ranges::count(kinds, kind); };
      constexpr std::ptrdiff_t number_gain = 4;
      // Blanks also part a number from its unit, and the words of a sentence.
      const std::ptrdiff_t text_cost = separator == ' ' ? 3 : 1;
      const std::ptrdiff_t gain = number_gain * count(CellKind::number) + count(CellKind::malformed);
      score += std::max<std::ptrdiff_t>(0, gain - text_cost * count(CellKind::text));
    }
    if (score > best_score) {
      best = separator;
      best_score = score;
    }
  }
  return best;
}

bool begins_with_number(const RowKinds& kinds) {
  const auto first = std::ranges::find_if(kinds, [](CellKind kind) { return kind != CellKind::empty; });
  return first != kinds.end() && *first == CellKind::number;
}

/// Rows that begin with a number outvote "key,value" lines, however many of those a short file has.
RowKinds commonest_row(std::span<const std::string_view> body, char separator) {
  constexpr std::ptrdiff_t leading_number_votes = 100;
  std::map<RowKinds, std::ptrdiff_t> votes;
  for (const std::string_view line : body) {
    RowKinds kinds = row_kinds(line, separator);
    std::ranges::replace(kinds, CellKind::malformed, CellKind::number);
    const std::ptrdiff_t numbers = std::ranges::count(kinds, CellKind::number);
    std::ranges::replace(kinds, CellKind::no_reading, CellKind::number);
    if (numbers > 0) votes[kinds] += numbers * (begins_with_number(kinds) ? leading_number_votes : 1);
  }
  if (votes.empty()) return {};
  return std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; })->first;
}

/// What a line holds in the table's columns of numbers.
struct LineContents {
  std::size_t numbers = 0;
  std::size_t texts = 0;
  bool heads_axis = false;
};

LineContents line_contents(const TableShape& shape, std::size_t line) {
  LineContents contents;
  if (is_blank_or_comment(shape.lines[line])) return contents;
  const std::vector<std::string_view> cells = split_cells(shape.lines[line], shape.separator);
  bool holds_values = false;
  for (std::size_t i = 0; i < std::min(cells.size(), shape.usual_row.size()); ++i) {
    if (shape.usual_row[i] != CellKind::number || cells[i].empty()) continue;
    const CellKind kind = cell_kind(cells[i]);
    if (kind == CellKind::text) ++contents.texts;
    if (kind == CellKind::number || kind == CellKind::malformed) ++contents.numbers;
    if (kind == CellKind::text && read_heading(cells[i]).axis_kind()) contents.heads_axis = true;
    if (cells[i].size() > 2 && cells[i].find_first_of("+-0123456789") == 0) holds_values = true;
  }
  contents.heads_axis = contents.heads_axis && !holds_values;
  return contents;
}

/// The start of the first run of rows that is too long to be part of a preamble.
std::size_t first_long_run(const TableShape& shape) {
  constexpr std::size_t surely_data = 32;
  std::vector<std::pair<std::size_t, std::size_t>> runs;  // Start and length.
  std::size_t longest = 0;
  bool in_run = false;
  const std::size_t numbers_of_a_row = std::min<std::size_t>(shape.number_columns().size(), 2);
  for (std::size_t i = 0; i < shape.lines.size() && longest < surely_data; ++i) {
    const LineContents contents = line_contents(shape, i);
    if (contents.texts > 0) in_run = false;
    if (contents.texts > 0 || contents.numbers == 0) continue;
    if (!in_run) runs.emplace_back(i, 0);
    in_run = true;
    if (contents.numbers >= numbers_of_a_row) longest = std::max(longest, ++runs.back().second);
  }
  for (const auto& [start, length] : runs) {
    if (length == longest || (length > 1 && 2 * length >= longest)) return start;
  }
  return shape.lines.size();
}

/// A damaged row must not cut off those before it as if they were a preamble: it is to be reported.
std::size_t first_row_of_table(const TableShape& shape) {
  if (is_labview(shape)) {  // Its header has numbers in the table's own columns.
    const auto headings =
        std::ranges::find_if(shape.lines, [](std::string_view line) { return line.starts_with("X_Value"); });
    if (headings != shape.lines.end()) return static_cast<std::size_t>(headings - shape.lines.begin()) + 1;
  }
  std::size_t first = first_long_run(shape);
  const std::size_t whole_row = shape.number_columns().size();
  for (std::size_t above = first; above > 0; --above) {
    const LineContents contents = line_contents(shape, above - 1);
    if (contents.heads_axis) {  // Of records that were joined, this may not be the first.
      const auto headings = std::ranges::find(shape.lines, shape.lines[above - 1]);
      return static_cast<std::size_t>(headings - shape.lines.begin()) + 1;
    }
    if (contents.numbers == 0 && contents.texts > 0) break;
    if (contents.numbers == whole_row && begins_with_number(shape.usual_row)) first = above - 1;
  }
  return first;
}

struct MarkEvidence {
  bool point = false;
  bool comma = false;
  std::string_view doubtful_comma;  ///< Such as "1,234".
};

/// For each cell of the usual row.
std::vector<MarkEvidence> mark_evidence(const TableShape& shape, std::span<const std::string_view> body) {
  std::vector<MarkEvidence> columns(shape.usual_row.size());
  for (const std::string_view line : body) {
    RowKinds kinds = row_kinds(line, shape.separator);
    std::ranges::replace(kinds, CellKind::malformed, CellKind::number);
    if (kinds != shape.usual_row) continue;
    const std::vector<std::string_view> cells = split_cells(line, shape.separator);
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const bool with_point = is_number_with(cells[i], '.');
      const bool with_comma = is_number_with(cells[i], ',');
      columns[i].point = columns[i].point || (with_point && !with_comma);
      columns[i].comma = columns[i].comma || (with_comma && !with_point);
      if (with_point && with_comma && cells[i].find(',') != std::string_view::npos) {
        columns[i].doubtful_comma = cells[i];
      }
    }
  }
  return columns;
}

/// That of the columns whose own cells do not show one.
Notation usual_notation(const TableShape& shape, std::span<const MarkEvidence> columns,
                        const std::string& name, DecimalMark mark) {
  if (mark != DecimalMark::detect) return {mark == DecimalMark::comma ? ',' : '.', true};
  const bool point = std::ranges::any_of(columns, &MarkEvidence::point);
  const bool comma = std::ranges::any_of(columns, &MarkEvidence::comma);
  if (point != comma) return {point ? '.' : ',', true};
  for (const MarkEvidence& column : columns) {
    if (column.doubtful_comma.empty() || column.point || column.comma) continue;
    // Semicolons are what a decimal comma calls for.
    if (shape.separator == ';' && !point) return {',', false};
    throw InputError(
        fmt::format("{}: the comma in '{}' may be a decimal mark or may group thousands; "
                    "give --decimal comma or --decimal point",
                    name, printable(column.doubtful_comma)));
  }
  return {'.', false};
}

/// Scripts that join the output of two programs may have a different mark in each column.
void find_notations(TableShape& shape, std::span<const std::string_view> body, const std::string& name,
                    DecimalMark mark) {
  const std::vector<MarkEvidence> columns = mark_evidence(shape, body);
  const Notation usual = usual_notation(shape, columns, name, mark);
  for (const MarkEvidence& column : columns) {
    const char own = column.point ? '.' : ',';
    const bool differs = column.point != column.comma && own != usual.decimal_mark;
    shape.notations.push_back(differs ? Notation{own, false} : usual);
    if (mark == DecimalMark::detect && usual.decimal_mark == '.' && !column.doubtful_comma.empty() &&
        !column.point && !column.comma) {
      shape.warnings.push_back(fmt::format(
          "the comma in '{}' is taken to group thousands; if it is a decimal mark, give --decimal comma",
          printable(column.doubtful_comma)));
    }
  }
  shape.notations.push_back(usual);
}

/// Ando writes the kind of trace as a number, alone on the line above the first row.
void skip_lone_number(TableShape& shape) {
  if (shape.number_columns().size() < 2 || shape.first_row == 0 ||
      shape.first_row + 1 >= shape.lines.size()) {
    return;
  }
  const std::string_view line = trimmed(shape.lines[shape.first_row]);
  const bool whole_number = !line.empty() && line.find_first_not_of("0123456789") == std::string_view::npos;
  if (whole_number && !line_contents(shape, shape.first_row - 1).heads_axis) ++shape.first_row;
}

[[noreturn]] void refuse_tableless(const std::string& name, std::span<const std::string_view> body) {
  if (body.empty()) throw InputError(fmt::format("{} holds no data; export the trace again", name));
  throw InputError(fmt::format(
      "{} has no rows of numbers, only lines such as '{}'; give a table of samples, one row for each", name,
      printable(body.front())));
}

}  // namespace

std::vector<std::size_t> TableShape::number_columns() const {
  std::vector<std::size_t> columns;
  for (std::size_t i = 0; i < usual_row.size(); ++i) {
    if (usual_row[i] == CellKind::number) columns.push_back(i);
  }
  return columns;
}

bool is_labview(const TableShape& shape) { return shape.lines.front().starts_with("LabVIEW Measurement"); }

TableShape find_table_shape(std::string_view head, const std::string& name, DecimalMark mark,
                            std::optional<char> separator) {
  TableShape shape{.lines = head_lines(head)};
  const std::vector<std::string_view> body = last_lines(shape.lines);
  shape.separator = separator ? *separator : likeliest_separator(body, mark);
  shape.usual_row = commonest_row(body, shape.separator);
  check_column_count(shape.usual_row.size(), name);
  if (shape.usual_row.empty()) refuse_tableless(name, body);
  shape.first_row = first_row_of_table(shape);
  if (shape.first_row == shape.lines.size()) refuse_tableless(name, body);
  skip_lone_number(shape);
  find_notations(shape, body, name, mark);
  return shape;
}

}  // namespace etalon
