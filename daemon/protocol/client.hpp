#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/scan/descriptor.hpp"

namespace etalon {

/// A blocking client of the daemon, for one thread. A refusal of its parameters is thrown as an InputError,
/// and any other trouble as a NamedError.
class DaemonClient {
 public:
  using Listener = std::function<void(const std::string& method, const nlohmann::ordered_json& params)>;

  /// Connects to the first of these on which a daemon listens. Where none does, it waits for one to start.
  DaemonClient(const std::vector<std::filesystem::path>& sockets, std::chrono::seconds wait_for_start);

  /// For a method that answers soon. Notifications that come meanwhile are dropped.
  nlohmann::ordered_json call(const std::string& method, const nlohmann::ordered_json& params);

  /// Waits for as long as the daemon is there, and passes notifications on.
  nlohmann::ordered_json await(const std::string& method, const nlohmann::ordered_json& params,
                               const Listener& listener);

  /// Waits for one notification.
  void listen(const Listener& listener);

  [[nodiscard]] const std::filesystem::path& socket() const { return socket_; }

 private:
  using Patience = std::optional<std::chrono::seconds>;

  /// Nothing once it is connected, and otherwise what to tell the user.
  [[nodiscard]] std::optional<std::string> connect(const std::vector<std::filesystem::path>& sockets);
  nlohmann::ordered_json exchange(const std::string& method, const nlohmann::ordered_json& params,
                                  Patience patience, const Listener& listener);
  void wait_for(short events, Patience patience) const;
  void send(std::string_view line, Patience patience) const;
  [[nodiscard]] nlohmann::ordered_json receive(Patience patience, const Listener& listener);

  std::filesystem::path socket_;
  Descriptor link_;
  std::string received_;
  std::int64_t last_id_ = 0;
};

}  // namespace etalon
