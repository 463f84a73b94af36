#include "daemon/cli/measure/batch_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "daemon/command/text_table.hpp"
#include "daemon/report/resonance_text.hpp"
#include "synth/files/csv_writer.hpp"
#include "synth/files/text_decoder.hpp"

namespace etalon {
namespace {

constexpr std::size_t longest_file_name = 200;

enum class Shown { count, spacing, place, length, decimal };

struct BatchColumn {
  std::string key;
  std::string heading;
  Shown shown;
  std::vector<double> values;  ///< NaN for none.
};

std::vector<BatchColumn> batch_columns(const std::vector<BatchRow>& rows) {
  std::vector<BatchColumn> columns;
  const auto add = [&](std::string key, std::string heading, Shown shown,
                       const std::function<std::optional<double>(const Report&, const BatchRow&)>& value) {
    BatchColumn& column = columns.emplace_back(BatchColumn{std::move(key), std::move(heading), shown, {}});
    for (const BatchRow& row : rows)
      column.values.push_back(row.report ? value(*row.report, row).value_or(NAN) : NAN);
  };
  const auto figure = [](auto member) {
    return [member](const Report& report, const BatchRow&) { return report.resonances.*member; };
  };
  const auto of_pattern = [](auto member) {
    return [member](const Report& report, const BatchRow&) -> std::optional<double> {
      return report.resonances.pattern ? (*report.resonances.pattern).*member : std::nullopt;
    };
  };
  const auto of_followed = [](auto member) {
    return [member](const Report&, const BatchRow& row) -> std::optional<double> {
      if (!row.followed) return std::nullopt;
      return (*row.followed).*member;
    };
  };
  add("count", "count", Shown::count, figure(&ResonanceFigures::count));
  add("per_period", "in a period", Shown::count, of_pattern(&PatternFigures::per_period));
  add("fsr", "FSR", Shown::spacing, figure(&ResonanceFigures::fsr));
  add("fwhm", "FWHM", Shown::spacing, figure(&ResonanceFigures::fwhm));
  add("finesse", "finesse", Shown::decimal, figure(&ResonanceFigures::finesse));
  add("optical_length_m", "optical length", Shown::length, of_pattern(&PatternFigures::optical_length_m));
  add("centre", "centre", Shown::place, of_followed(&Resonance::centre));
  add("q", "Q", Shown::count, of_followed(&Resonance::q));
  add("extinction_db", "extinction/dB", Shown::decimal, of_followed(&Resonance::extinction_db));
  std::size_t cavities = 0;
  for (const BatchRow& row : rows) {
    if (row.report && row.report->etalon)
      cavities = std::max(cavities, row.report->etalon->designed_optical_lengths_m.size());
  }
  for (std::size_t m = 0; m < cavities; ++m) {
    add(fmt::format("cavity_{}_m", m + 1), fmt::format("cavity {}", m + 1), Shown::length,
        [m](const Report& report, const BatchRow&) -> std::optional<double> {
          if (!report.reliable || !report.etalon || m >= report.etalon->optical_lengths_m.size())
            return std::nullopt;
          return report.etalon->optical_lengths_m[m];
        });
  }
  return columns;
}

std::string unit_of(const BatchRow& row) { return row.report ? row.report->resonances.unit : ""; }

std::vector<std::string> notes_of(const BatchRow& row) {
  if (!row.report) return {row.error};
  std::vector<std::string> notes = row.report->warnings;
  if (const auto& reason = row.report->reason; reason && std::ranges::count(notes, *reason) == 0)
    notes.push_back(*reason);
  if (row.report->etalon && row.report->etalon->scale == Scale::nominal)
    notes.emplace_back("the lengths are ratios only");
  return notes;
}

std::string batch_cell(double value, Shown shown, const std::string& unit) {
  if (std::isnan(value)) return "-";
  if (shown == Shown::spacing) return spacing_text(value, unit);
  if (shown == Shown::place) return place_text(value, unit);
  if (shown == Shown::length) return fmt::format("{:.5g} mm", 1e3 * value);
  return fmt::format("{:.{}f}", value, shown == Shown::count ? 0 : 1);
}

bool is_empty(const BatchColumn& column) {
  return std::ranges::all_of(column.values, [](double value) { return std::isnan(value); });
}

}  // namespace

std::string batch_text(const std::vector<BatchRow>& rows) {
  std::vector<BatchColumn> columns = batch_columns(rows);
  std::erase_if(columns, is_empty);
  std::vector<std::vector<std::string>> table{{"file"}};
  for (const BatchColumn& column : columns) table.front().push_back(column.heading);
  std::map<std::string, std::vector<std::string>> files_by_note;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::string file = printable(rows[i].file, longest_file_name);
    table.push_back({file});
    for (const BatchColumn& column : columns)
      table.back().push_back(batch_cell(column.values[i], column.shown, unit_of(rows[i])));
    for (const std::string& note : notes_of(rows[i])) files_by_note[note].push_back(file);
  }
  std::string text = format_table(table);
  for (const auto& [note, files] : files_by_note) {
    text += fmt::format("Warning: {}{}: {}\n", files.front(),
                        files.size() > 1 ? fmt::format(" and {} more", files.size() - 1) : "",
                        printable(note, note.size()));
  }
  return text;
}

void write_batch_table(const std::vector<BatchRow>& rows, const std::filesystem::path& path) {
  std::vector<std::string> files;
  std::vector<std::string> units;
  std::vector<std::string> notes;
  for (const BatchRow& row : rows) {
    files.push_back(row.file);
    units.push_back(unit_of(row));
    notes.push_back(fmt::format("{}", fmt::join(notes_of(row), ". ")));
  }
  const std::vector<BatchColumn> numbers = batch_columns(rows);
  std::vector<CsvColumn> columns{{.name = "file", .texts = files}, {.name = "unit", .texts = units}};
  for (const BatchColumn& column : numbers) columns.push_back({column.key, column.values});
  columns.push_back({.name = "notes", .texts = notes});
  write_csv(columns, path);
}

Figure batch_figure(const std::vector<BatchRow>& rows) {
  const auto first = std::ranges::find_if(rows, [](const BatchRow& row) { return row.report.has_value(); });
  const std::string unit = first == rows.end() ? "" : unit_of(*first);
  const double factor = unit == "m" ? 1e9 : 1;
  Figure figure{.title = fmt::format("{} files, from {}", rows.size(), rows.front().file)};
  for (const BatchColumn& column : batch_columns(rows)) {
    if (column.shown != Shown::spacing && column.shown != Shown::place) continue;
    Series series{.stroke = Stroke::dots};
    for (std::size_t i = 0; i < rows.size(); ++i) {
      series.x.push_back(static_cast<double>(i + 1));
      series.y.push_back(unit_of(rows[i]) == unit ? factor * column.values[i] : NAN);
    }
    figure.panels.push_back({.x_label = "File",
                             .y_label = fmt::format("{} ({})", column.heading, unit == "m" ? "nm" : unit),
                             .series = {series},
                             .x_range = Interval{0, static_cast<double>(rows.size() + 1)}});
  }
  return figure;
}

}  // namespace etalon
