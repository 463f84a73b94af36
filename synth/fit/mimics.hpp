#pragma once

#include <cstddef>
#include <optional>

#include "synth/fit/model/solution.hpp"

// A cavity of twice the length has the resonances of two cavities, or of two polarisations, that are half a
// period apart. So a grossly wrong etalon can be fitted well by one that looks like the design.

namespace etalon::fit {

/// A cavity, from 0, whose split resonances are just those of one twice as long.
[[nodiscard]] std::optional<std::size_t> cavity_that_may_be_doubled(const Stack& stack);

/// Whether an etalon with one cavity fewer explains the record about as well: two of the solution's cavities
/// joined, as by a missing grating, or one left out. The solution must be in the design's order.
[[nodiscard]] bool has_needless_cavity(const Task& task, const Solution& solution);

}  // namespace etalon::fit
