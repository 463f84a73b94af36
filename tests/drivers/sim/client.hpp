#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <thread>

#include "drivers/sim/bench.hpp"

namespace etalon::sim {

/// A bare SCPI client, which shows the wire as it is.
class Client {
 public:
  Client(const Bench& bench, Role instrument) : connection_(bench.connect(instrument)) {}

  void send(const std::string& message) { connection_->send(message + '\n'); }

  /// The reply with its line ending, or "(nothing)".
  std::string ask_raw(const std::string& message) {
    send(message);
    return connection_->receive({}).value_or("(nothing)");
  }

  std::string ask(const std::string& message) {
    std::string reply = ask_raw(message);
    if (reply.ends_with('\n')) reply.pop_back();
    return reply;
  }

  double number(const std::string& message) { return std::stod(ask(message)); }

  /// The number of the error that a command leaves in the queue.
  int error_of(const std::string& command) {
    send(command);
    connection_->clear();
    return std::stoi(ask("SYST:ERR?"));
  }

  /// Polls until the reply is the wanted one.
  void await(const std::string& message, const std::string& wanted) {
    wait_for([&] { return ask(message) == wanted; });
  }

  static void wait_for(const std::function<bool()>& condition) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(60);
    while (!condition()) {
      if (std::chrono::steady_clock::now() > deadline) throw std::runtime_error("waited in vain");
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  }

  Connection& connection() { return *connection_; }

 private:
  std::unique_ptr<Connection> connection_;
};

}  // namespace etalon::sim
