#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "daemon/command/command.hpp"
#include "daemon/report/report.hpp"
#include "daemon/report/resonance_text.hpp"

namespace etalon {

struct ResultTable {
  std::string title;
  std::vector<std::vector<std::string>> rows;  ///< The first is the heading.
};

/// Lengths, what to do next, and the filter's figures: those that the report has.
[[nodiscard]] std::vector<ResultTable> report_tables(const Report& report);

inline constexpr std::string_view effects_title = "Also in the trace";

/// What the fit found beside the etalon, in a few lines.
[[nodiscard]] std::vector<std::string> report_effects(const Report& report);

/// Rival solutions and warnings, a line each.
[[nodiscard]] std::vector<std::string> report_notes(const Report& report);

/// The tables, the effects, the warnings, and last the verdict.
[[nodiscard]] std::string report_text(const Report& report);

/// Each cavity's errors in length and phase, the rejection and the verdict, with no line ending.
[[nodiscard]] std::string report_line(const Report& report);

/// Such as "pass" or "pass (ratios only)": for wherever a verdict is shown without its reason.
[[nodiscard]] std::string verdict_label(std::string_view outcome, bool ratios_only);

[[nodiscard]] std::string in_capitals(std::string_view words);

/// A line that begins "Warning:" for each.
[[nodiscard]] std::string warning_lines(const std::vector<std::string>& warnings);

/// The verdict's outcome, or else "not reliable": the heading of the report's reason.
[[nodiscard]] std::string reason_heading(const Report& report);

[[nodiscard]] ExitStatus exit_status(const Report& report);

}  // namespace etalon
