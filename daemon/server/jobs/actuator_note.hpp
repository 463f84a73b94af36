#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "daemon/bench/actuators.hpp"

// A file in the data folder that names the actuators for as long as a trim is driving them. Whoever finds it
// after a crash or a power cut switches them off. A trim that ends well removes it, and so leaves them on.

namespace etalon {

void note_actuators(const std::filesystem::path& data_dir, const std::vector<ActuatorSettings>& actuators);
void remove_actuator_note(const std::filesystem::path& data_dir);

[[nodiscard]] bool has_actuator_note(const std::filesystem::path& data_dir);

/// Acts on the note, removes it if all have confirmed, and returns what to tell the log. Where the noted
/// actuators are `connected`, it uses their links, as a USB device takes only one.
[[nodiscard]] std::string switch_off_noted_actuators(const std::filesystem::path& data_dir,
                                                     Actuators* connected = nullptr);

}  // namespace etalon
