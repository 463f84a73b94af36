#pragma once

#include <vector>

#include "synth/fit/model/solution.hpp"

namespace etalon::fit {

/// Settled solutions of one pass each: the best that was found, and then any that came near it. The search
/// tries harder and harder until one explains a slope beyond doubt, or nothing more is worth trying.
[[nodiscard]] std::vector<Solution> search_one_slope(const Task& task);

}  // namespace etalon::fit
