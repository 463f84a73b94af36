#pragma once

#include <functional>
#include <memory>

#include "drivers/sim/bench.hpp"

namespace etalon::sim {

/// A driver's cable to a simulated instrument. It calls `connect` on first use and after a dropped link.
[[nodiscard]] std::unique_ptr<Transport> make_in_process_transport(
    std::function<std::unique_ptr<Connection>()> connect, Timeouts timeouts);

}  // namespace etalon::sim
