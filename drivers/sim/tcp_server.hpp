#pragma once

#include <thread>

#include "drivers/sim/bench.hpp"

namespace etalon::sim {

/// Offers one simulated instrument as a raw SCPI socket on a free loopback port, for as long as it lives.
class TcpServer {
 public:
  static constexpr std::size_t most_clients = 64;

  /// Throws std::system_error if it cannot listen.
  TcpServer(const Bench& bench, Role instrument);

  [[nodiscard]] int port() const { return port_; }

 private:
  int port_ = 0;
  std::jthread acceptor_;
};

}  // namespace etalon::sim
