#pragma once

#include <string>

#include "daemon/analysis/analysis.hpp"
#include "synth/files/plot.hpp"

namespace etalon {

/// The trace, its fit and the residual, then a close look in decibels, under the lengths and the verdict.
/// `name` says in the title what was analysed.
[[nodiscard]] Figure analysis_figure(const Trace& trace, const Analysis& analysis, const std::string& name);

/// A trace's axis in a unit that suits it.
struct AxisScale {
  std::string label;
  double factor;  ///< From SI to that unit.
};
[[nodiscard]] AxisScale axis_scale(const Trace& trace);

/// One channel against the axis.
[[nodiscard]] Panel channel_panel(const Trace& trace, const Channel& channel);

}  // namespace etalon
