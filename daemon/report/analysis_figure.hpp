#pragma once

#include <string>

#include "daemon/report/analysis.hpp"
#include "daemon/report/trace_figure.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

/// The trace, its fit and the residual, then a close look in decibels, under the lengths and the verdict.
/// `name` says in the title what was analysed.
[[nodiscard]] Figure analysis_figure(const Trace& trace, const Analysis& analysis, const std::string& name);

}  // namespace etalon
