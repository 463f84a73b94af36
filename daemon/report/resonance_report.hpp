#pragma once

#include <string>

#include "synth/fit/fit.hpp"
#include "synth/measure/resonances.hpp"
#include "synth/measure/trace.hpp"

namespace etalon {

/// What can be said of a trace with no design: its resonances, along some axis.
struct ResonanceReport {
  ResonanceSummary summary;
  std::string unit;  ///< Of the spacing and the width: "s", "m", "Hz", "samples" or "axis units".
  bool dips = false;
  bool brought_to_vacuum = false;  ///< The axis is in air, which only the optical length allows for.
};

/// The axis counts from 0 or 1, and is not some quantity whose unit is unknown.
[[nodiscard]] bool numbers_samples(const Trace& trace);

/// Along the trace's own axis.
[[nodiscard]] ResonanceReport report_resonances(const Trace& trace, const FitOptions& channels);

/// Along the frequency, where the fit has measured that.
[[nodiscard]] ResonanceReport report_resonances(const Trace& trace, const FitOptions& channels,
                                                const FitSummary& fit);

}  // namespace etalon
