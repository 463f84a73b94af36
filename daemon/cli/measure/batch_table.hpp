#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "daemon/report/report.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

struct BatchRow {
  std::string file;
  std::optional<Report> report;
  std::string error;                  ///< Where there is no report.
  std::optional<Resonance> followed;  ///< One resonance, from row to row.
};

/// The table, then each note once, with the files that it is of.
[[nodiscard]] std::string batch_text(const std::vector<BatchRow>& rows);

/// In SI units.
void write_batch_table(const std::vector<BatchRow>& rows, const std::filesystem::path& path);

/// The followed resonance, the FSR and the width, from file to file.
[[nodiscard]] Figure batch_figure(const std::vector<BatchRow>& rows);

}  // namespace etalon
