#pragma once

#include <nlohmann/json_fwd.hpp>

#include "synth/trim/phase_update.hpp"
#include "synth/trim/trim_result.hpp"

// As clients see them, and as they are kept on disk. Each reader throws std::exception for anything else.

namespace etalon {

[[nodiscard]] nlohmann::ordered_json update_json(trim::PhaseUpdate update);
[[nodiscard]] trim::PhaseUpdate update_from_json(const nlohmann::ordered_json& json);

[[nodiscard]] nlohmann::ordered_json trim_json(trim::TrimResult result);
[[nodiscard]] trim::TrimResult trim_from_json(const nlohmann::ordered_json& json);

}  // namespace etalon
