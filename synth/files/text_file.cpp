#include "synth/files/text_file.hpp"

#include <fmt/core.h>

#include <fstream>
#include <iterator>

#include "synth/model/input_error.hpp"

namespace etalon {

std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes) {
  std::error_code error;
  const auto bytes = file_size(path, error);
  std::ifstream file(path, std::ios::binary);
  if (error || !file) {
    throw InputError(fmt::format("cannot read {}: {}; check the name", path.string(), error.message()));
  }
  if (bytes > max_bytes) {
    throw InputError(
        fmt::format("{} is over the limit of {} bytes; check the name", path.string(), max_bytes));
  }
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace etalon
