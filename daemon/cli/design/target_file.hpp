#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "synth/identify/response.hpp"

namespace etalon {

struct TargetFile {
  Response response;
  bool power_only;  ///< The phase is then the minimum phase.
  std::vector<std::string> warnings;
};

/// Reads the columns detuning_hz,real,imag or detuning_hz,power, with rows in any order. Throws InputError.
[[nodiscard]] TargetFile read_target(const std::filesystem::path& path);

/// Writes detuning_hz,real,imag.
void write_response(const Response& response, const std::filesystem::path& path);

}  // namespace etalon
