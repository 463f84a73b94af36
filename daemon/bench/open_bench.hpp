#pragma once

#include <filesystem>
#include <optional>

#include "config/bench_file.hpp"
#include "daemon/bench/bench.hpp"

namespace etalon {

/// Links to the instruments that the settings name, which may be absent for now. Sends nothing. Throws
/// InputError for a resource that is not understood, or one that is given twice.
[[nodiscard]] BenchLinks open_links(const BenchSettings& settings);

/// The same links, recorded in a wire log if a file is given.
[[nodiscard]] BenchLinks recorded(BenchLinks links, const std::optional<std::filesystem::path>& wire_log);

/// Switches these outputs off over links of its own, as Actuators::switch_off() does.
[[nodiscard]] std::optional<Failure> switch_off_outputs(const std::vector<ActuatorSettings>& outputs);

/// Switches the laser off with no daemon, and then the actuators, and returns once they have confirmed;
/// otherwise throws NamedError. It reads only where they are from the bench file. Returns how many actuators.
std::size_t safe_off(const std::filesystem::path& bench_file,
                     const std::optional<std::filesystem::path>& wire_log);

}  // namespace etalon
