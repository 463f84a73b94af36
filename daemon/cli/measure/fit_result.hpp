#pragma once

#include <functional>

#include "daemon/cli/measure/analysis_options.hpp"
#include "daemon/report/report.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

struct FitResult {
  Report report;
  std::function<Figure()> figure;  ///< Refers to the recording.
};

/// Measures the cavities where the recording has a design, and otherwise only finds its resonances.
[[nodiscard]] FitResult fit_recording(const Arguments& arguments, const Recording& recording);

}  // namespace etalon
