#pragma once

#include "synth/fit/model/solution.hpp"

namespace etalon::fit {

/// Adds a pass along each further strip on which the solution's resonances can be found, and settles all.
void add_other_slopes(const Task& task, Solution& solution);

}  // namespace etalon::fit
