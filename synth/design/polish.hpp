#pragma once

#include <functional>
#include <optional>

#include "synth/design/search.hpp"

namespace etalon {

/// The best design near `start` with lengths off the grid, within the grid's ends and all other constraints.
/// It is a local optimum, and never worse than `start`.
[[nodiscard]] Found polish(const DesignProblem& problem, const Found& start);

/// Nothing for an etalon that will not do.
using EtalonCost = std::function<std::optional<double>(const Etalon&)>;

/// The same by another cost than design_cost.
[[nodiscard]] Found polish(const DesignProblem& problem, const Found& start, const EtalonCost& cost);

}  // namespace etalon
