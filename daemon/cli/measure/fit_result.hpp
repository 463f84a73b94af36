#pragma once

#include <functional>
#include <string_view>

#include "daemon/cli/measure/recording.hpp"
#include "daemon/command/progress_line.hpp"
#include "daemon/report/report.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

struct FitResult {
  Report report;
  std::function<Figure()> figure;  ///< Refers to the recording.
};

/// Measures the cavities where the recording has a design, and otherwise only finds its resonances.
[[nodiscard]] FitResult fit_recording(const Arguments& arguments, const Recording& recording);

/// For FitOptions::progress. `line` must outlive the fit.
[[nodiscard]] std::function<void(std::string_view)> show_fit_steps(const ProgressLine& line);

/// Measures the cavities, with a progress line. Throws InputError if the recording has no design.
[[nodiscard]] Analysis analyse_recording(const Arguments& arguments, const Recording& recording);

}  // namespace etalon
