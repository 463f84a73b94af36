#pragma once

#include <filesystem>
#include <string_view>

namespace etalon {

/// Writes, syncs and renames into place, so that `path` holds either its old bytes or all of the new ones.
/// Throws InputError if the path will not do, and std::runtime_error for trouble such as a full disk.
void write_whole_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace etalon
