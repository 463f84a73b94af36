#pragma once

#include <string>
#include <vector>

#include "synth/fit/select/refine.hpp"

namespace etalon::fit {

/// What a user should know of a result: what was left out or assumed, and what would make it better.
[[nodiscard]] std::vector<std::string> find_warnings(const Task& task, const Model& model,
                                                     const FitSummary& summary);

}  // namespace etalon::fit
