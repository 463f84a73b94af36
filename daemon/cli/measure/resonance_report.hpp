#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "daemon/cli/measure/analysis_options.hpp"
#include "synth/files/plot.hpp"
#include "synth/measure/resonances.hpp"

namespace etalon {

/// What can be said of a trace with no design: its resonances, along some axis.
struct ResonanceReport {
  ResonanceSummary summary;
  std::string unit;  ///< Of the spacing and the width: "s", "m", "Hz" or "samples".
};

/// Along the trace's own axis or, where a fit has measured the frequency, along that.
[[nodiscard]] ResonanceReport report_resonances(const Recording& recording, bool dips,
                                                const FitSummary* fit = nullptr);

[[nodiscard]] nlohmann::ordered_json resonance_json(const ResonanceReport& report);
[[nodiscard]] std::string resonance_text(const ResonanceReport& report);

/// For a report along the trace's own axis.
[[nodiscard]] Figure resonance_figure(const Recording& recording, const ResonanceReport& report);

}  // namespace etalon
