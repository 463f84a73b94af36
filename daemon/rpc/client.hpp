#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "daemon/store/descriptor.hpp"

namespace etalon {

/// A blocking client of the daemon, for one thread. A refusal of its parameters is thrown as an InputError,
/// and any other trouble as a NamedError.
class DaemonClient {
 public:
  using Patience = std::optional<std::chrono::seconds>;  ///< None waits for as long as the daemon is there.
  using Listener = std::function<void(const std::string& method, const nlohmann::ordered_json& params)>;

  /// Connects to the first of these on which a daemon listens.
  explicit DaemonClient(const std::vector<std::filesystem::path>& sockets);

  /// Given the notifications that arrive during call() and listen().
  void on_notification(Listener listener) { listener_ = std::move(listener); }

  nlohmann::ordered_json call(const std::string& method, const nlohmann::ordered_json& params,
                              Patience patience = std::chrono::seconds(30));

  /// Waits for one notification.
  void listen();

  [[nodiscard]] const std::filesystem::path& socket() const { return socket_; }

 private:
  void wait_for(short events, Patience patience) const;
  void send(std::string_view line, Patience patience) const;
  [[nodiscard]] nlohmann::ordered_json receive(Patience patience);

  std::filesystem::path socket_;
  Descriptor link_;
  std::string received_;
  std::int64_t last_id_ = 0;
  Listener listener_;
};

}  // namespace etalon
