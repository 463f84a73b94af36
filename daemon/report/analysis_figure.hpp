#pragma once

#include <string>

#include "daemon/report/analysis.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

/// The trace, its fit and the residual, then a close look in decibels, under the lengths and the verdict.
/// `name` says in the title what was analysed.
[[nodiscard]] Figure analysis_figure(const Trace& trace, const Analysis& analysis, const std::string& name);

/// The signal with each resonance and its width marked, for a report along the trace's own axis.
[[nodiscard]] Figure resonance_figure(const Trace& trace, const Channel& signal,
                                      const ResonanceReport& report, const std::string& name);

/// One channel against the axis, in a unit that suits it.
[[nodiscard]] Panel channel_panel(const Trace& trace, const Channel& channel);

}  // namespace etalon
