#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>

namespace etalon {

struct IsolationLimits {
  std::chrono::seconds processor_time;
  std::size_t memory_bytes;  ///< Beyond what this process has already.
};

/// Does `work` in a child process and returns its bytes: for a library that a damaged file can crash or send
/// round a loop. Gives nothing if the child died or passed a limit. An InputError is thrown again here.
[[nodiscard]] std::optional<std::string> run_isolated(const std::function<std::string()>& work,
                                                      const IsolationLimits& limits);

}  // namespace etalon
