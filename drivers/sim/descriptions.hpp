#pragma once

#include <string_view>

#include "drivers/sim/bench_options.hpp"
#include "drivers/sim/fault.hpp"

namespace etalon::sim {

// How users write faults and troubles, in flags and in SIMulate commands. Each throws InputError.

[[nodiscard]] FaultKind parse_fault_kind(std::string_view text);

/// A kind and then any of its options, such as "late-reply,on=scope,after=10,delay=2s,lasting".
[[nodiscard]] Fault parse_fault(std::string_view text);

/// "piezo" or "heater", if anything.
[[nodiscard]] std::optional<ActuatorKind> parse_actuators(const std::optional<std::string>& text);

/// Changes the troubles that are named, as in "hum=0.01,mode-hop=300MHz,no-light". "none" ends them all.
void parse_troubles(std::string_view text, Troubles& troubles);

}  // namespace etalon::sim
