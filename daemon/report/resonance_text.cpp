#include "daemon/report/resonance_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "daemon/command/text_table.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

std::string axis_value_text(std::optional<double> value, const std::string& unit, int digits) {
  if (!value || !std::isfinite(*value)) return "-";
  const bool takes_prefix = unit == "s" || unit == "m" || unit == "Hz";
  return takes_prefix ? format_quantity(*value, unit, digits)
                      : fmt::format("{:.{}g} {}", *value, digits, unit);
}

/// Empty where the periods agree with the FSR.
std::string uneven_period_doubt(const ResonanceReport& report) {
  constexpr double even_share = 0.04;
  const ResonanceSummary& found = report.summary;
  if (!found.fsr || !found.fsr_range) return "";
  const auto [shortest, longest] = *found.fsr_range;
  if (std::max(*found.fsr - shortest, longest - *found.fsr) < even_share * *found.fsr) return "";
  return fmt::format(
      "the period varies from {} to {} along the axis, so the FSR is only its median; "
      "choose an even part with --range",
      spacing_text(shortest, report.unit), spacing_text(longest, report.unit));
}

}  // namespace

std::string spacing_text(std::optional<double> value, const std::string& unit) {
  return axis_value_text(value, unit, 4);
}

std::string place_text(std::optional<double> value, const std::string& unit) {
  return value && unit == "m" ? fmt::format("{:.4f} nm", 1e9 * *value) : axis_value_text(value, unit, 7);
}

std::string resonance_text(const ResonanceFigures& resonances) {
  const PatternFigures none;
  const PatternFigures& pattern = resonances.pattern ? *resonances.pattern : none;
  std::string text = fmt::format("{} resonance{}", resonances.count, resonances.count == 1 ? "" : "s");
  if (resonances.fsr) {
    text += ", FSR " + spacing_text(resonances.fsr, resonances.unit);
    if (const std::size_t each = pattern.per_period.value_or(1); each > 1)
      text += fmt::format(" ({} in each)", each);
  } else if (resonances.count > 0) {
    text += ", no FSR";
    if (pattern.median_spacing)
      text += fmt::format(" (median spacing {})", spacing_text(pattern.median_spacing, resonances.unit));
  }
  if (resonances.fwhm) text += ", FWHM " + spacing_text(resonances.fwhm, resonances.unit);
  if (resonances.finesse) text += fmt::format(", finesse {:.1f}", *resonances.finesse);
  if (pattern.optical_length_m) text += ", optical length " + format_quantity(*pattern.optical_length_m, "m");
  return text + "\n";
}

std::string resonance_list_text(const ResonanceFigures& resonances) {
  constexpr std::size_t most_rows = 20;
  if (!resonances.pattern || resonances.pattern->list.empty()) return "";
  const std::span list = resonances.pattern->list;
  std::vector<std::vector<std::string>> rows{{"", "centre", "FWHM", "Q", "extinction/dB"}};
  for (const Resonance& line : list.first(std::min(list.size(), most_rows))) {
    rows.push_back({std::to_string(rows.size()), place_text(line.centre, resonances.unit),
                    spacing_text(line.width, resonances.unit), line.q ? fmt::format("{:.0f}", *line.q) : "-",
                    line.extinction_db ? fmt::format("{:.1f}", *line.extinction_db) : "-"});
  }
  const std::size_t more = list.size() + 1 - rows.size();
  return format_table(rows) +
         (more > 0 ? fmt::format("and {} more, which --table and --json list\n", more) : "") + "\n";
}

std::string resonance_doubt(const ResonanceReport& report) {
  switch (report.summary.pattern) {
    case ResonancePattern::periodic:
      return uneven_period_doubt(report);
    case ResonancePattern::places_only:
      return "the resonances repeat in place but not in height; vibration or coarse sampling does that, but "
             "with several cavities this may be the FSR of only one, and --design will measure them all";
    case ResonancePattern::one_repeat:
      return "the FSR rests on two like resonances, which could be two modes of one period; "
             "sweep further to be sure";
    case ResonancePattern::no_period:
      if (report.summary.resonances.size() == 1) break;
      return "the resonances show no period, so there is no FSR; "
             "sweep over three periods or more, or choose an even part with --range";
    case ResonancePattern::maybe_turns:
      return "the sweep may be turning back over the same resonances, so there is no FSR; "
             "record the ramp and name it with --ramp, or sweep further";
    case ResonancePattern::inverted:
      return report.dips ? "the trace shows peaks, not dips; leave out --dips"
                         : "the trace shows dips, not peaks; give --dips";
    case ResonancePattern::hum:
      return "the trace shows only hum at the frequency of the mains; check --signal, and that light arrives";
    case ResonancePattern::nothing:
      return "nothing stands out from the noise; check --signal, --dips, and that light arrives";
  }
  return "";
}

}  // namespace etalon
