#pragma once

#include "synth/fit/model/conditions.hpp"

namespace etalon::fit {

/// The sum of all the model's effects along one of its sweeps.
[[nodiscard]] Conditions conditions_along(const Model& model, const Sweep& sweep, const Grid& grid,
                                          std::span<Parameter* const> unknowns = {});

}  // namespace etalon::fit
