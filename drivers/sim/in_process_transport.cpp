#include "drivers/sim/in_process_transport.hpp"

#include <fmt/core.h>

#include <utility>

#include "drivers/transport/instrument_error.hpp"
#include "drivers/transport/reply_framer.hpp"

namespace etalon::sim {
namespace {

class InProcessTransport final : public Transport {
 public:
  InProcessTransport(std::function<std::unique_ptr<Connection>()> connect, Timeouts timeouts)
      : connect_(std::move(connect)), timeouts_(timeouts) {}

  void write(std::string_view message, std::chrono::milliseconds /*timeout*/) override {
    use([&](Connection& connection) { connection.send(std::string(message) + '\n'); });
  }

  std::string read(std::chrono::milliseconds timeout) override {
    std::optional<std::string> reply;
    use([&](Connection& connection) {
      reply = await_reply(connection, timeout);
      if (reply) return;
      connection.clear();
      throw InstrumentError(
          InstrumentFault::timeout,
          fmt::format("the simulated instrument gave no whole reply in {} ms", timeout.count()));
    });
    return std::move(*reply);
  }

  void clear(std::chrono::milliseconds /*timeout*/) override {
    use([](Connection& connection) { connection.clear(); });
  }

 private:
  /// After any failure the next exchange has a new connection, and so starts clean.
  void use(const std::function<void(Connection&)>& exchange) {
    if (!connection_) connection_ = connect_();
    try {
      exchange(*connection_);
    } catch (const InstrumentError&) {
      connection_.reset();
      throw;
    }
  }

  [[nodiscard]] std::optional<std::string> await_reply(Connection& connection,
                                                       std::chrono::milliseconds timeout) const {
    const auto deadline = std::chrono::steady_clock::now() + timeout;
    ReplyFramer framer;
    while (timeouts_ == Timeouts::waited || connection.reply_pending()) {
      const auto left =
          std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
      const std::optional<std::string> bytes = connection.receive(left);
      if (!bytes) break;
      framer.append(*bytes);
      if (std::optional<std::string> reply = framer.take()) return reply;
    }
    return std::nullopt;
  }

  std::function<std::unique_ptr<Connection>()> connect_;
  Timeouts timeouts_;
  std::unique_ptr<Connection> connection_;
};

}  // namespace

std::unique_ptr<Transport> make_in_process_transport(std::function<std::unique_ptr<Connection>()> connect,
                                                     Timeouts timeouts) {
  return std::make_unique<InProcessTransport>(std::move(connect), timeouts);
}

}  // namespace etalon::sim
