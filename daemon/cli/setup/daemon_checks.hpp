#pragma once

#include <nlohmann/json_fwd.hpp>
#include <vector>

#include "daemon/cli/setup/findings.hpp"
#include "daemon/protocol/client.hpp"

// Checks on a bench that a daemon holds. `status` is its answer to that method.
namespace etalon {

[[nodiscard]] std::vector<FoundInstrument> instruments_of_daemon(const nlohmann::ordered_json& status);

void check_laser_through_daemon(const nlohmann::ordered_json& status, Findings& findings);

/// Has the daemon take one scan, which ends if this process does, and judges its ramp and its light.
void check_light_through_daemon(DaemonClient& daemon, Findings& findings);

}  // namespace etalon
