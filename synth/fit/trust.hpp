#pragma once

#include <string>
#include <vector>

#include "synth/fit/fit.hpp"
#include "synth/fit/model/solution.hpp"

namespace etalon::fit {

/// Why the summary of a solution cannot be trusted, and what to change. Empty if it can.
[[nodiscard]] std::string reason_for_doubt(const Task& task, const Solution& solution,
                                           const FitSummary& summary);

/// What was fitted round, left out or assumed.
[[nodiscard]] std::vector<std::string> warnings_about(const Task& task, const Solution& solution,
                                                      const FitOptions& options, const FitSummary& summary);

}  // namespace etalon::fit
