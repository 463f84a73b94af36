#include "daemon/protocol/default_paths.hpp"

#include <cstdlib>

#include "synth/model/input_error.hpp"

namespace etalon {

std::optional<std::string> environment_variable(const char* name) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing here changes the environment.
  const char* value = std::getenv(name);
  if (value == nullptr || *value == '\0') return std::nullopt;
  return value;
}

std::filesystem::path user_data_dir() {
  if (const auto data = environment_variable("XDG_DATA_HOME")) return std::filesystem::path(*data) / "etalon";
  if (const auto home = environment_variable("HOME")) {
    return std::filesystem::path(*home) / ".local/share/etalon";
  }
  throw InputError("HOME is not set, so there are no default places; give --socket and --data-dir");
}

std::filesystem::path default_socket() {
  if (const auto chosen = environment_variable("ETALON_SOCKET")) return *chosen;
  const auto runtime = environment_variable("XDG_RUNTIME_DIR");
  return (runtime ? std::filesystem::path(*runtime) : user_data_dir()) / "etalond.sock";
}

std::vector<std::filesystem::path> sockets_to_try() {
  if (const auto chosen = environment_variable("ETALON_SOCKET")) return {*chosen};
  const std::filesystem::path system_socket = "/run/etalon/etalond.sock";  // As in systemd/etalond.service.
  if (!environment_variable("XDG_RUNTIME_DIR") && !environment_variable("HOME")) return {system_socket};
  return {default_socket(), system_socket};
}

}  // namespace etalon
