#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

namespace etalon {

/// A small file that a person wrote, such as a design, as UTF-8 with plain spaces and line ends, whatever an
/// editor saved it as. Throws InputError.
[[nodiscard]] std::string read_text_file(const std::filesystem::path& path,
                                         std::size_t max_bytes = 1U << 20U);

}  // namespace etalon
