#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace etalon {

enum class CellKind {
  empty,
  number,
  no_reading,  ///< NaN, n/a, a spreadsheet's error and the like.
  malformed,   ///< Meant as a number, as "1.5 V" or "(0.2)" is.
  text
};

struct Cell {
  CellKind kind = CellKind::empty;
  double value = 0;  ///< Infinite for an over-range mark, and NaN for anything that is no number.
};

struct Notation {
  char decimal_mark = '.';
  bool certain = false;  ///< Only then is the other mark in "1,234" taken to group thousands.
};

/// SCPI instruments write 9.9E37 where they have no reading.
inline constexpr double largest_reading = 9e37;

[[nodiscard]] Cell read_cell(std::string_view text, Notation notation);

/// Where the other mark may group thousands, so that "1,234" is a number with either.
[[nodiscard]] bool is_number_with(std::string_view text, char decimal_mark);

/// The kind that the cell has with whichever decimal mark suits it.
[[nodiscard]] CellKind cell_kind(std::string_view text);

[[nodiscard]] std::string_view trimmed(std::string_view text);
/// ASCII letters only.
[[nodiscard]] std::string lower_case(std::string_view text);

/// Takes the first line off `text` and returns it without its ending, which is LF, CR LF or CR.
std::string_view take_line(std::string_view& text);

/// The line begins with #, %, // or !, and not with a spreadsheet's error such as #N/A.
[[nodiscard]] bool is_comment(std::string_view line);
[[nodiscard]] std::string_view without_comment_mark(std::string_view line);
/// A row of empty cells counts as blank.
[[nodiscard]] bool is_blank_or_comment(std::string_view line);

/// Such as "[EndOfFile]" or "END".
[[nodiscard]] bool is_end_marker(std::string_view line);

/// Trimmed, without their quotes, and without the empty cells at the end. The separator ' ' stands for any
/// run of blanks.
[[nodiscard]] std::vector<std::string_view> split_cells(std::string_view line, char separator);

}  // namespace etalon
