#pragma once

#include "synth/design/search.hpp"

namespace etalon {

/// The best design near `start` with lengths off the grid, within the grid's ends and all other constraints.
/// It is a local optimum, and never worse than `start`.
[[nodiscard]] Found polish(const DesignProblem& problem, const Found& start);

}  // namespace etalon
