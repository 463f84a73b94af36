#include "daemon/report/analysis_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <limits>
#include <nlohmann/json.hpp>

#include "daemon/command/text_table.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;

// JSON has null where a number was absent or not finite.
double number_of(const ordered_json& value) {
  return value.is_number() ? value.get<double>() : std::numeric_limits<double>::quiet_NaN();
}

std::string cell(const ordered_json& value, double factor, fmt::format_string<double> format) {
  return value.is_number() ? fmt::format(format, factor * value.get<double>()) : "-";
}

ResultTable length_table(const ordered_json& analysis) {
  const std::string scale = analysis.at("scale");
  ResultTable table{fmt::format("Optical lengths, and the fibre between the gratings (scale: {}{})", scale,
                                scale == "nominal" ? ", so ratios only" : ""),
                    {{"cavity", "designed/cm", "measured/cm", "error/mm", "sigma/mm", "fibre designed/cm",
                      "fibre measured/cm"}}};
  for (std::size_t m = 0; m < analysis.at("optical_lengths_m").size(); ++m) {
    const ordered_json& designed_m = analysis.at("designed_optical_lengths_m").at(m);
    const ordered_json& measured_m = analysis.at("optical_lengths_m").at(m);
    table.rows.push_back({std::to_string(m + 1), cell(designed_m, 100, "{:.4f}"),
                          cell(measured_m, 100, "{:.4f}"),
                          fmt::format("{:+.3f}", 1e3 * (number_of(measured_m) - number_of(designed_m))),
                          cell(analysis.at("optical_length_sigmas_m").at(m), 1e3, "{:.4f}"),
                          cell(analysis.at("designed_fibre_lengths_m").at(m), 100, "{:.3f}"),
                          cell(analysis.at("fibre_lengths_m").at(m), 100, "{:.3f}")});
    if (analysis.contains("cavity_verdicts")) {
      table.rows.back().push_back(analysis.at("cavity_verdicts").at(m));
    }
  }
  return table;
}

ResultTable trim_table(const ordered_json& analysis) {
  ResultTable table{"To do: add (+) or remove (-) fibre and scan again, or trim the phases as they are",
                    {{"cavity", "fibre/mm", "phase/rad", "by stretch/nm", "or by warming/mK"}}};
  if (analysis.at("phase_sign_known") == false) {
    table.title += "\n(with no ramp channel, the three phase columns may all have the opposite sign)";
  }
  for (const ordered_json& cavity : analysis.at("trim")) {
    table.rows.push_back(
        {std::to_string(table.rows.size()), cell(cavity.at("fibre_to_add_m"), 1e3, "{:+.3f}"),
         cell(cavity.at("phase_rad"), 1, "{:+.3f}"), cell(cavity.at("stretch_m"), 1e9, "{:+.1f}"),
         cell(cavity.at("temperature_k"), 1e3, "{:+.1f}")});
  }
  return table;
}

ResultTable performance_table(const ordered_json& analysis) {
  const ordered_json& performance = analysis.at("performance");
  ResultTable table{fmt::format("As a filter with a passband of {} MHz",
                                cell(performance.at("passband_hz"), 1e-6, "{:.1f}")),
                    {{"", "FSR/GHz", "rejection/dB", "insertion loss/dB"}}};
  const auto add_row = [&](const char* label, const char* key) {
    const ordered_json& figures = performance.at(key);
    table.rows.push_back({label, cell(figures.at("fsr_hz"), 1e-9, "{:.4f}"),
                          cell(figures.at("rejection_db"), 1, "{:.1f}"),
                          cell(figures.at("insertion_loss_db"), 1, "{:.1f}")});
  };
  add_row("designed", "designed");
  if (analysis.contains("measured_rejection_db")) {
    table.rows.push_back({"measured", cell(analysis.at("measured_fsr_hz"), 1e-9, "{:.4f}"),
                          cell(analysis.at("measured_rejection_db"), 1, "{:.1f}"), "-"});
    table.rows.push_back({"noise floor", "-", cell(analysis.at("noise_floor_db"), 1, "{:.1f}"), "-"});
  }
  add_row("fitted, now", "now");
  add_row("once trimmed", "trimmed");
  add_row("recut and trimmed", "recut");
  return table;
}

}  // namespace

std::vector<ResultTable> analysis_tables(const ordered_json& analysis) {
  std::vector<ResultTable> tables;
  if (!analysis.value("optical_lengths_m", ordered_json()).empty()) tables.push_back(length_table(analysis));
  if (analysis.contains("trim")) tables.push_back(trim_table(analysis));
  if (analysis.contains("performance")) tables.push_back(performance_table(analysis));
  return tables;
}

std::string resonance_text(const ordered_json& resonances) {
  const std::string unit = resonances.at("unit");
  const auto with_unit = [&](const char* label, const char* key) -> std::string {
    if (!resonances.at(key).is_number()) return "";
    const double value = resonances.at(key);
    return label + (unit == "samples" ? fmt::format("{:.4g} samples", value) : format_quantity(value, unit));
  };
  const std::size_t count = resonances.at("count");
  const ordered_json& finesse = resonances.at("finesse");
  return fmt::format("{} resonance{}{}{}{}\n", count, count == 1 ? "" : "s",
                     with_unit(", FSR (median spacing) ", "fsr"), with_unit(", FWHM ", "fwhm"),
                     finesse.is_number() ? cell(finesse, 1, ", finesse {:.1f}") : "");
}

std::vector<std::string> analysis_notes(const ordered_json& analysis) {
  std::vector<std::string> notes;
  for (const ordered_json& rival : analysis.value("rivals", ordered_json())) {
    std::vector<std::string> lengths_cm;
    for (const ordered_json& length_m : rival.at("optical_lengths_m")) {
      lengths_cm.push_back(cell(length_m, 100, "{:.4f}"));
    }
    notes.push_back(
        fmt::format("Note: {} cm{} explain the trace as well.", fmt::join(lengths_cm, ", "),
                    rival.at("mirror_image") == true ? ", the same stack from its other end," : ""));
  }
  for (const ordered_json& warning : analysis.at("warnings")) {
    notes.push_back(fmt::format("Warning: {}", warning.get<std::string>()));
  }
  return notes;
}

std::string analysis_text(const ordered_json& analysis) {
  // The median spacing of several cavities' peaks is not their FSR, and would only confuse beside it.
  const bool several_cavities = analysis.value("optical_lengths_m", ordered_json()).size() > 1;
  std::string text = several_cavities ? "" : resonance_text(analysis.at("resonances")) + "\n";
  for (const ResultTable& table : analysis_tables(analysis)) {
    text += table.title + "\n" + format_table(table.rows) + "\n";
  }
  for (const std::string& note : analysis_notes(analysis)) text += note + "\n";
  if (!analysis.contains("reason")) return text;
  std::string heading = analysis.value("verdict", "not reliable");
  std::ranges::transform(heading, heading.begin(), [](unsigned char letter) { return std::toupper(letter); });
  return text + fmt::format("{}: {}.\n", heading, analysis.at("reason").get<std::string>());
}

ExitStatus analysis_status(const ordered_json& analysis) {
  const std::string verdict = analysis.value("verdict", "pass");
  if (analysis.at("reliable") == false || verdict == "inconclusive") return ExitStatus::inconclusive;
  return verdict == "pass" ? ExitStatus::done : ExitStatus::fail;
}

}  // namespace etalon
