#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "daemon/cli/measure/analysis_options.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {

/// One HTML file for a lab notebook. `result` is what `etalon fit` or `etalon validate` gives for the
/// recording and the flags.
[[nodiscard]] std::string html_report(const Arguments& arguments, const Recording& recording,
                                      const nlohmann::ordered_json& result, const Figure& figure);

}  // namespace etalon
