#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "synth/measure/trace.hpp"

namespace etalon {

/// A view: the values must outlive it.
struct CsvColumn {
  std::string name;
  std::span<const double> values;
  std::span<const std::string> texts;  ///< In place of values.
};

/// The axis and the channels, under names that say their units, so that the file reads back the same.
[[nodiscard]] std::vector<CsvColumn> trace_columns(const Trace& trace);

/// A header row, then the shortest numbers that read back exactly. A value that is not finite, or is beyond
/// the end of a shorter column, leaves its cell empty. A spreadsheet never takes a name or a text for a
/// formula.
[[nodiscard]] std::string format_csv(const std::vector<CsvColumn>& columns);

/// Writes the file whole or not at all. Throws InputError.
void write_csv(const std::vector<CsvColumn>& columns, const std::filesystem::path& path);

}  // namespace etalon
