#pragma once

#include <filesystem>
#include <string_view>

namespace etalon {

/// Writes, syncs and renames into place, so that `path` holds either its old bytes or all of the new ones.
/// Throws InputError with the system's reason.
void write_whole_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace etalon
