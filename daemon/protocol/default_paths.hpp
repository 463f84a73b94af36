#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace etalon {

/// Nothing for a variable that is unset or empty.
[[nodiscard]] std::optional<std::string> environment_variable(const char* name);

/// $XDG_DATA_HOME/etalon, or ~/.local/share/etalon. Throws InputError where there is no home.
[[nodiscard]] std::filesystem::path user_data_dir();

/// Where a daemon listens unless it is told: $ETALON_SOCKET, or etalond.sock in $XDG_RUNTIME_DIR or else in
/// user_data_dir().
[[nodiscard]] std::filesystem::path default_socket();

/// Where a client looks unless it is told: $ETALON_SOCKET alone, or the user's socket and then the system's.
[[nodiscard]] std::vector<std::filesystem::path> sockets_to_try();

}  // namespace etalon
