#pragma once

#include <filesystem>
#include <span>

#include "synth/files/read_trace.hpp"

namespace etalon {

/// read_trace, but files that go through a library are read in a child process: a damaged one can crash HDF5
/// or matio, or send them round a loop.
[[nodiscard]] Trace read_trace_isolated(std::span<const std::filesystem::path> paths,
                                        const ReadOptions& options);

}  // namespace etalon
