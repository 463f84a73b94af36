#pragma once

#include <string>

#include "daemon/cli/measure/recording.hpp"
#include "daemon/report/report.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

/// One HTML file for a lab notebook. `result` is what `etalon fit` or `etalon validate` gives for the
/// recording and the flags.
[[nodiscard]] std::string html_report(const Arguments& arguments, const Recording& recording,
                                      const Report& result, const Figure& figure);

}  // namespace etalon
