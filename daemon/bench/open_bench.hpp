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

/// Switches the laser off with no daemon, and returns once it has confirmed; otherwise throws NamedError. It
/// reads only laser.resource of the bench file, and speaks to no other instrument.
void safe_off(const std::filesystem::path& bench_file, const std::optional<std::filesystem::path>& wire_log);

}  // namespace etalon
