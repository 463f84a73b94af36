#pragma once

#include <cstddef>
#include <vector>

#include "synth/fit/model/solution.hpp"

namespace etalon::fit {

/// The strips besides the first pass's that show enough peaks to be matched. Those in the other direction
/// come first, and the fullest first among them.
[[nodiscard]] std::vector<std::size_t> other_slopes(const Record& record, const Solution& solution);

/// Adds a pass along each of those in turn, until one does not show the solution's resonances.
void add_other_slopes(const Task& task, Solution& solution);

}  // namespace etalon::fit
