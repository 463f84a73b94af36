#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

namespace etalon {

/// The OpenRPC description. Calls are checked against it, so the two cannot disagree.
[[nodiscard]] const nlohmann::ordered_json& protocol_description();

/// A call's parameters by name, whether they were given by name or by position. One that is null is left out.
/// Throws NamedError for an unknown method, and InputError for parameters that do not fit its description.
[[nodiscard]] nlohmann::ordered_json checked_params(const std::string& method,
                                                    const nlohmann::ordered_json& params);

}  // namespace etalon
