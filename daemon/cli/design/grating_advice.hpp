#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>

#include "synth/model/design.hpp"

namespace etalon {

/// Adds how well the gratings must match, and where the design gives their centres, where to set the laser.
/// It adds nothing for point mirrors, or for a stack so large that it would take minutes. The design must
/// have a band.
void add_grating_advice(const Design& design, std::optional<double> rejection_db,
                        std::optional<double> most_loss_db, nlohmann::ordered_json& json, std::string& text);

}  // namespace etalon
