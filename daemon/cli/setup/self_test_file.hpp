#pragma once

#include <filesystem>

#include "config/bench_file.hpp"
#include "daemon/cli/setup/findings.hpp"

// A self-test's file is a wire log. Remarks at its end hold the bench's settings and what was found.
namespace etalon {

/// Runs the self-test on the bench, and writes a new file that has no serial number or address in it.
[[nodiscard]] Findings record_self_test(const BenchSettings& settings, const std::filesystem::path& path);

/// Runs it on the replies in such a file. A last check, "replay", says whether the drivers sent the same and
/// found the same. Throws InputError for any other file.
[[nodiscard]] Findings replay_self_test(const std::filesystem::path& path);

}  // namespace etalon
