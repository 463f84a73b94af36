#pragma once

#include <cstddef>
#include <span>

#include "drivers/sim/twins/models.hpp"

namespace etalon::sim {

/// The bench's first supply or its second, of each family that can be simulated.
[[nodiscard]] std::span<const Model> supply_models(std::size_t supply);

}  // namespace etalon::sim
