#include "synth/files/trace/text_trace.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <utility>

#include "synth/files/text_decoder.hpp"
#include "synth/files/trace/channel_rows.hpp"
#include "synth/files/trace/labview_header.hpp"
#include "synth/files/trace/row_reader.hpp"
#include "synth/files/trace/table_axis.hpp"
#include "synth/files/trace/table_header.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

/// A file as UTF-8, in pieces that end where a line does.
class LineBlocks {
 public:
  LineBlocks(ByteSource& source, const std::string& encoding)
      : source_(source), decoder_(source.block(), encoding) {
    decode_block();
    constexpr std::size_t examined_bytes = 4096;
    const std::string_view start = trimmed(std::string_view(text_).substr(0, examined_bytes));
    if (start.find('\0') != std::string_view::npos) {
      throw InputError(
          fmt::format("{} is not text, nor a Keysight or Rigol .bin, .isf, .trc, .xlsx, .npy, HDF5 or "
                      "MATLAB 5 or later file; save the trace as CSV",
                      source.name()));
    }
    channel_rows_ = has_channel_rows(text_);
    // Rohde & Schwarz's TXT is one long line of values.
    constexpr std::ptrdiff_t many_commas = 100;
    one_line_ = !channel_rows_ && text_.find_first_of("\r\n") >= text_.find_last_not_of("\r\n") &&
                std::ranges::count(start, ',') > many_commas && start.find('.') != std::string_view::npos;
    if (one_line_) std::ranges::replace(text_, ',', '\n');
  }

  [[nodiscard]] bool guessed_encoding() const { return decoder_.guessed(); }

  [[nodiscard]] bool holds_channel_rows() const { return channel_rows_; }

  /// In place of `next`, for a table whose rows may be longer than a block.
  std::string_view whole() {
    constexpr std::size_t most_bytes = std::size_t{1} << 30U;
    while (!source_.block().empty() && std::max(source_.size(), text_.size()) <= most_bytes) decode_block();
    if (source_.block().empty()) return text_;
    throw InputError(
        fmt::format("{} has one row for each channel and is over the limit of 1 GiB for those; "
                    "save one row for each sample",
                    source_.name()));
  }

  /// Empty at the end. Valid until the next call.
  std::string_view next() {
    if (given_ > 0) {
      text_.erase(0, given_);
      decode_block();
    }
    // The last byte is held back: a CR there may have its LF in the next block.
    given_ = source_.block().empty() ? text_.size() : text_.find_last_of("\r\n", text_.size() - 2) + 1;
    if (given_ > 0 && text_.compare(given_ - 1, 2, "\r\n") == 0) ++given_;
    if (given_ == 0 && !source_.block().empty()) {
      throw InputError(fmt::format("{} has a line that is longer than {} bytes; give one row for each sample",
                                   source_.name(), text_.size()));
    }
    return std::string_view(text_).substr(0, given_);
  }

 private:
  void decode_block() {
    decoder_.append(source_.block(), text_);
    source_.advance();
    if (one_line_) std::ranges::replace(text_, ',', '\n');
  }

  ByteSource& source_;
  TextDecoder decoder_;
  std::string text_;
  std::size_t given_ = 0;
  bool one_line_ = false;
  bool channel_rows_ = false;
};

std::size_t count_lines(std::string_view text) {
  std::size_t lines = 0;
  for (; !text.empty(); take_line(text)) ++lines;
  return lines;
}

/// "0,25" is two numbers only if two headings, or a first column that counts, say so.
void check_commas_separate(const TableShape& shape, const Table& table, std::string_view rows,
                           const std::string& name) {
  if (shape.separator != ',' || rows.find_first_of(".\"") != std::string_view::npos) return;
  const TableColumn& last = table.columns.back();
  const std::vector<double>& first = table.columns.front().values;
  const bool counts = std::ranges::adjacent_find(first, std::greater_equal{}) == first.end();
  const bool headless = table.columns.front().heading.name.empty();
  if (table.columns.size() < 2 || !last.heading.name.empty() || (headless && counts)) return;
  throw InputError(
      fmt::format("{}: the commas in '{}' may part columns or may be decimal marks; "
                  "give --decimal point for the one, "
                  "or save with semicolons or give --decimal comma for the other",
                  name, printable(shape.lines[shape.first_row])));
}

bool has_foreign_heading(const Table& table) {
  return std::ranges::any_of(table.columns, [](const TableColumn& column) {
    const std::string text = column.heading.name + column.heading.unknown_unit;
    return std::ranges::any_of(text, [](char c) { return static_cast<unsigned char>(c) > 0x7f; });
  });
}

Table read_sample_rows(LineBlocks& blocks, const ByteSource& source, DecimalMark mark,
                       std::optional<char> separator) {
  const std::string& name = source.name();
  const std::string head(blocks.next());
  const TableShape shape = find_table_shape(head, name, mark, separator);
  const auto preamble_bytes = static_cast<std::size_t>(shape.lines[shape.first_row].data() - head.data());
  const std::string_view first_rows = std::string_view(head).substr(preamble_bytes);

  Table headed = read_table_header(shape);
  if (is_labview(shape)) apply_labview_header(shape, headed, name);
  RowReader reader(shape, std::move(headed), name,
                   count_lines(std::string_view(head).substr(0, preamble_bytes)) + 1);
  // Generous, since memory that is never written costs nothing, and growing would copy every column.
  const std::size_t row_bytes =
      std::max(shape.lines[shape.lines.size() / 2].size(), 4 * shape.usual_row.size());
  reader.reserve(source.size() / row_bytes * 3 / 2);
  reader.read(first_rows);
  for (std::string_view text = blocks.next(); !text.empty(); text = blocks.next()) reader.read(text);
  Table table = reader.finish();

  if (table.columns.front().values.empty()) {
    throw InputError(fmt::format("{} has no rows of numbers; export the trace again", name));
  }
  constexpr std::size_t many_columns = 8;
  if (const std::size_t rows = table.columns.front().values.size();
      table.columns.size() >= std::max(many_columns, 2 * rows)) {
    table.warnings.push_back(
        fmt::format("each of the {} rows is taken as one sample; "
                    "if the rows are channels, give them a row for the axis, or save them as columns",
                    rows));
  }
  if (mark == DecimalMark::detect) check_commas_separate(shape, table, first_rows, name);
  return table;
}

}  // namespace

Trace read_text_trace(ByteSource& source, const ReadOptions& options, std::optional<char> separator) {
  const std::string& name = source.name();
  LineBlocks blocks(source, options.encoding);
  Table table = blocks.holds_channel_rows()
                    ? read_channel_rows(blocks.whole(), name, options.decimal_mark)
                    : read_sample_rows(blocks, source, options.decimal_mark, separator);
  if (blocks.guessed_encoding() && has_foreign_heading(table)) {
    table.warnings.emplace_back(
        "the headings are not Unicode, and are read as Windows-1252; name another code page with --encoding");
  }
  return trace_from_table(std::move(table), name, options.axis_unit);
}

}  // namespace etalon
