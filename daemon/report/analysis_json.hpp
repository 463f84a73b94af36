#pragma once

#include <nlohmann/json_fwd.hpp>

#include "daemon/report/analysis.hpp"

namespace etalon {

/// The keys of `etalon fit --design` and, with a verdict, those of `etalon validate`.
[[nodiscard]] nlohmann::ordered_json analysis_json(const Analysis& analysis);

/// What stands under the key `resonances`.
[[nodiscard]] nlohmann::ordered_json resonance_json(const ResonanceReport& report);

}  // namespace etalon
