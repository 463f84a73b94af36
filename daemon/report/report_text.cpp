#include "daemon/report/report_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "daemon/command/text_table.hpp"
#include "daemon/report/length_style.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

std::string cell(std::optional<double> value, double factor, fmt::format_string<double> format) {
  return value && std::isfinite(*value) ? fmt::format(format, factor * *value) : "-";
}

std::string length_cell(double length_m, LengthUnit unit, int decimals) {
  return std::isfinite(length_m) ? fmt::format("{:.{}f}", length_m / unit.metres, decimals) : "-";
}

std::string column_heading(std::string_view quantity, LengthUnit unit) {
  return fmt::format("{}/{}", quantity, unit.name);
}

double length_error_m(const EtalonFigures& etalon, std::size_t cavity) {
  return etalon.optical_lengths_m.at(cavity) - etalon.designed_optical_lengths_m.at(cavity);
}

std::optional<double> present_rejection_db(const EtalonFigures& etalon) {
  if (!etalon.has_birefringence()) return etalon.filter->now.rejection_db;
  return etalon.measured ? std::optional(etalon.measured->rejection_db) : std::nullopt;
}

ResultTable length_table(const EtalonFigures& etalon, const std::optional<VerdictFigures>& verdict) {
  const auto [length, error, decimals] = length_style(etalon.designed_optical_lengths_m);
  ResultTable table{
      fmt::format("Optical lengths, and the fibre between the gratings (scale: {}{})",
                  scale_name(etalon.scale), etalon.scale == Scale::nominal ? ", so ratios only" : ""),
      {{"cavity", column_heading("designed", length), column_heading("measured", length),
        column_heading("error", error), column_heading("sigma", error),
        column_heading("fibre designed", length), column_heading("fibre measured", length)}}};
  for (std::size_t m = 0; m < etalon.optical_lengths_m.size(); ++m) {
    table.rows.push_back({std::to_string(m + 1),
                          length_cell(etalon.designed_optical_lengths_m.at(m), length, decimals),
                          length_cell(etalon.optical_lengths_m.at(m), length, decimals),
                          cell(length_error_m(etalon, m), 1 / error.metres, "{:+.3f}"),
                          length_cell(etalon.optical_length_sigmas_m.at(m), error, 4),
                          length_cell(etalon.designed_fibre_lengths_m.at(m), length, decimals - 1),
                          length_cell(etalon.fibre_lengths_m.at(m), length, decimals - 1)});
    if (verdict) table.rows.back().emplace_back(outcome_name(verdict->cavities.at(m)));
  }
  return table;
}

ResultTable trim_table(const EtalonFigures& etalon) {
  const LengthUnit unit = length_style(etalon.designed_optical_lengths_m).error;
  ResultTable table{
      "To do: add (+) or remove (-) fibre and scan again, or trim the phases as they are",
      {{"cavity", column_heading("fibre", unit), "phase/rad", "by stretch/nm", "or by warming/mK"}}};
  if (etalon.fit && !etalon.fit->phase_sign_known) {
    table.title += "\n(with no ramp channel, the three phase columns may all have the opposite sign)";
  }
  for (const CavityTrim& cavity : *etalon.trim) {
    table.rows.push_back({std::to_string(table.rows.size()),
                          cell(cavity.fibre_to_add_m, 1 / unit.metres, "{:+.3f}"),
                          cell(cavity.phase_rad, 1, "{:+.3f}"), cell(cavity.stretch_m, 1e9, "{:+.1f}"),
                          cell(cavity.temperature_k, 1e3, "{:+.1f}")});
  }
  return table;
}

ResultTable filter_table(const FilterFigures& filter, const std::optional<MeasuredPerformance>& measured) {
  ResultTable table{
      fmt::format("As a filter with a passband of {}", format_quantity(filter.passband_hz, "Hz")),
      {{"", "FSR/GHz", "rejection/dB", "insertion loss/dB"}}};
  const auto add_row = [&table](const char* label, const Performance& figures) {
    table.rows.push_back({label, cell(figures.fsr_hz, 1e-9, "{:.4f}"),
                          cell(figures.rejection_db, 1, "{:.1f}"),
                          cell(figures.insertion_loss_db, 1, "{:.1f}")});
  };
  add_row("designed", filter.designed);
  if (measured) {
    table.rows.push_back(
        {"measured", cell(measured->fsr_hz, 1e-9, "{:.4f}"), cell(measured->rejection_db, 1, "{:.1f}"), "-"});
    table.rows.push_back({"noise floor", "-", cell(measured->noise_floor_db, 1, "{:.1f}"), "-"});
  }
  add_row("fitted, now", filter.now);
  add_row("once trimmed", filter.trimmed);
  add_row("recut and trimmed", filter.recut);
  return table;
}

}  // namespace

std::vector<ResultTable> report_tables(const Report& report) {
  if (!report.etalon) return {};
  const EtalonFigures& etalon = *report.etalon;
  std::vector<ResultTable> tables;
  if (!etalon.optical_lengths_m.empty()) tables.push_back(length_table(etalon, report.verdict));
  if (etalon.trim) tables.push_back(trim_table(etalon));
  if (etalon.filter) tables.push_back(filter_table(*etalon.filter, etalon.measured));
  return tables;
}

std::vector<std::string> report_effects(const Report& report) {
  return report.etalon && report.etalon->effect_lines ? *report.etalon->effect_lines
                                                      : std::vector<std::string>();
}

std::vector<std::string> report_notes(const Report& report) {
  std::vector<std::string> notes;
  for (const RivalFigures& rival : report.etalon ? report.etalon->rivals : std::vector<RivalFigures>()) {
    if (rival.optical_lengths_m.empty()) continue;  // Only in a damaged record.
    notes.push_back(fmt::format("Note: {}{} explain the trace as well.",
                                format_lengths(rival.optical_lengths_m),
                                rival.mirror_image ? ", the same stack from its other end," : ""));
  }
  for (const std::string& warning : report.warnings) notes.push_back("Warning: " + warning);
  return notes;
}

std::string report_text(const Report& report) {
  // Of several cavities the tables say all that this would.
  const bool several_cavities = report.etalon && report.etalon->optical_lengths_m.size() > 1;
  std::string text = several_cavities ? "" : resonance_text(report.resonances) + "\n";
  if (!report.etalon) text += resonance_list_text(report.resonances);
  for (const ResultTable& table : report_tables(report)) {
    text += table.title + "\n" + format_table(table.rows) + "\n";
  }
  if (const std::vector<std::string> effects = report_effects(report); !effects.empty()) {
    text += fmt::format("{}\n  {}\n\n", effects_title, fmt::join(effects, "\n  "));
  }
  for (const std::string& note : report_notes(report)) text += note + "\n";
  if (!report.reason) return text;
  return text + fmt::format("{}: {}.\n", in_capitals(reason_heading(report)), *report.reason);
}

std::string report_line(const Report& report) {
  if (!report.reliable || !report.etalon) {
    return fmt::format("  {}: {}", reason_heading(report), report.reason.value_or(""));
  }
  const EtalonFigures& etalon = *report.etalon;
  const LengthUnit unit = length_style(etalon.designed_optical_lengths_m).error;
  std::string text;
  for (std::size_t m = 0; m < etalon.optical_lengths_m.size(); ++m) {
    text += fmt::format("  {}: {:+7.3f} {}", m + 1, length_error_m(etalon, m) / unit.metres, unit.name);
    if (etalon.trim) text += fmt::format(" {:+5.2f} rad", -etalon.trim->at(m).phase_rad);
  }
  if (etalon.filter) text += "  rejection " + cell(present_rejection_db(etalon), 1, "{:5.1f}") + " dB";
  if (report.verdict) text += fmt::format("  {}", outcome_name(report.verdict->outcome));
  return verdict_label(text, etalon.scale == Scale::nominal);
}

std::string verdict_label(std::string_view outcome, bool ratios_only) {
  return fmt::format("{}{}", outcome, ratios_only ? " (ratios only)" : "");
}

std::string in_capitals(std::string_view words) {
  std::string text(words);
  std::ranges::transform(text, text.begin(), [](unsigned char letter) { return std::toupper(letter); });
  return text;
}

std::string warning_lines(const std::vector<std::string>& warnings) {
  std::string text;
  for (const std::string& warning : warnings) text += fmt::format("Warning: {}\n", warning);
  return text;
}

std::string reason_heading(const Report& report) {
  return std::string(report.verdict ? outcome_name(report.verdict->outcome) : "not reliable");
}

ExitStatus exit_status(const Report& report) {
  const Outcome outcome = report.verdict ? report.verdict->outcome : Outcome::pass;
  if (!report.reliable || outcome == Outcome::inconclusive) return ExitStatus::inconclusive;
  return outcome == Outcome::pass ? ExitStatus::done : ExitStatus::fail;
}

}  // namespace etalon
