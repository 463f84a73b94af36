#pragma once

#include <string>

#include "daemon/report/resonance_report.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

/// One channel against the axis, in a unit that suits it.
[[nodiscard]] Panel channel_panel(const Trace& trace, const Channel& channel);

/// The signal with each resonance and one period marked, then a close look at that period. The signal is
/// linear; it is drawn in `decibel_unit` unless that is empty.
[[nodiscard]] Figure resonance_figure(const Trace& trace, const Channel& signal,
                                      const std::string& decibel_unit, const ResonanceReport& report,
                                      const std::string& name);

}  // namespace etalon
