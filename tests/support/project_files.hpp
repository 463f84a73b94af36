#pragma once

#include <filesystem>

namespace etalon::testing {

/// The checkout. Test programs are built into its build/NAME/bin.
inline std::filesystem::path project_dir() {
  return std::filesystem::canonical("/proc/self/exe").parent_path().parent_path().parent_path().parent_path();
}

/// Reference data that lie beside the checkout. A test that needs them skips where they are absent.
inline std::filesystem::path shared_dir() { return project_dir().parent_path() / "shared"; }

}  // namespace etalon::testing
