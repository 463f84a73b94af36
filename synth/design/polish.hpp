#pragma once

#include <functional>
#include <optional>

#include "synth/design/search.hpp"

namespace etalon {

/// Such as design_cost. Nothing for an etalon that will not do.
using EtalonCost = std::function<std::optional<double>(const Etalon&)>;

/// The design of least cost near `start` with lengths off the grid, within the grid's ends and the limits on
/// splices. It is a local optimum, and never worse than `start`.
[[nodiscard]] Found polish(const DesignProblem& problem, const Found& start, const EtalonCost& cost);

}  // namespace etalon
