#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace etalon::sim {

/// What a model is reported to do on a raw socket.
struct NetworkHabits {
  double silent_at_first_s = 0;       ///< Of bench time, after each connection (scopehal 1056).
  bool resends_unread_block = false;  ///< To the next client (libsigrok 246).
};

/// One client's link to a simulated instrument. Thread-safe, and may outlive its bench. Once the link has
/// dropped, every call throws InstrumentError (link_lost), and the client must connect again.
class Connection {
 public:
  virtual ~Connection() = default;

  /// Takes bytes in any pieces. Each message is obeyed as its line feed arrives.
  virtual void send(std::string_view bytes) = 0;

  /// The next reply as the instrument puts it on the wire, line ending included, or nothing if none is due
  /// within `timeout`. Replies are due as send() returns, unless they are late or wait for a trigger.
  [[nodiscard]] virtual std::optional<std::string> receive(std::chrono::milliseconds timeout) = 0;

  /// Whether a reply is on its way, due or not.
  [[nodiscard]] virtual bool reply_pending() = 0;

  /// A device clear: forgets a half-sent message and all unread replies.
  virtual void clear() = 0;
};

}  // namespace etalon::sim
