#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "daemon/report/resonance_report.hpp"

namespace etalon {

/// See ResonanceSummary.
struct PatternFigures {
  ResonancePattern pattern = ResonancePattern::nothing;
  std::optional<std::size_t> per_period;
  std::optional<double> median_spacing;
  std::optional<double> optical_length_m;
  std::vector<Resonance> list;
};

struct ResonanceFigures {
  std::size_t count = 0;
  std::optional<double> fsr;
  std::optional<double> fwhm;
  std::optional<double> finesse;
  std::string unit;                       ///< Of every place, spacing and width.
  std::optional<PatternFigures> pattern;  ///< The records of older jobs have none.
};

[[nodiscard]] inline ResonanceFigures resonance_figures(const ResonanceReport& report) {
  const ResonanceSummary& found = report.summary;
  return {found.resonances.size(),
          found.fsr,
          found.fwhm,
          found.finesse,
          report.unit,
          PatternFigures{found.pattern, found.per_period, found.median_spacing, found.optical_length_m,
                         found.resonances}};
}

}  // namespace etalon
