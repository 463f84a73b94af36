#pragma once

#include <optional>

#include "drivers/sim/scpi/call.hpp"

namespace etalon::sim {

class BenchState;

// The SIMulate commands, which every instrument passes on to the bench. They count as no exchange and meet no
// fault, so that a test can watch a run without shifting it.

[[nodiscard]] bool is_remote_control(const Unit& unit);

/// Sent as a query, a command answers "OK" or "ERROR: " and the reason. Otherwise it may throw a Refusal.
[[nodiscard]] std::optional<Reply> obey_remote_control(BenchState& bench, const Unit& unit);

}  // namespace etalon::sim
