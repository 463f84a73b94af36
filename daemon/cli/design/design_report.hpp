#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "daemon/cli/design/design_request.hpp"

namespace etalon {

[[nodiscard]] nlohmann::ordered_json synthesis_json(const DesignRequest& request, const Synthesis& result);
[[nodiscard]] std::string describe_synthesis(const DesignRequest& request, const Synthesis& result);

}  // namespace etalon
