#pragma once

#include <memory>

#include "drivers/sim/connection.hpp"
#include "drivers/sim/fault.hpp"

namespace etalon::sim {

class BenchState;

/// Throws InstrumentError (absent) where the instrument has no link, or its link is down.
[[nodiscard]] std::unique_ptr<Connection> open_connection(std::shared_ptr<BenchState> bench, Role instrument);

}  // namespace etalon::sim
