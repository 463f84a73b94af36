#pragma once

#include <array>
#include <boost/asio/local/stream_protocol.hpp>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace etalon {

/// One client's stream of lines, with bounds on what is held either way. It keeps itself alive through its
/// handlers, which it never calls from within another of its functions.
class LineConnection : public std::enable_shared_from_this<LineConnection> {
 public:
  using Socket = boost::asio::local::stream_protocol::socket;

  struct Handlers {
    /// A line over the length limit is given once, cut just beyond it. What this returns is called until it
    /// gives false, and other clients get a turn between the calls.
    std::function<std::function<bool()>(std::string_view)> line;
    /// The client will send no more, but may still be reading.
    std::function<void()> input_ended;
    /// The last call.
    std::function<void()> closed;
  };

  LineConnection(Socket socket, Handlers handlers);

  void start();

  /// Always sent. A client that lets too many pile up is no longer read.
  void send(std::string_view line);
  /// Left out while the client is behind. Once it has caught up, it is told how many it missed.
  void notify(std::string_view line);
  void close_once_sent();
  /// At once, dropping what is unsent.
  void close();

  [[nodiscard]] bool is_open() const { return socket_.is_open(); }
  [[nodiscard]] std::size_t unsent_bytes() const { return writing_.size() + waiting_.size(); }

 private:
  void read();
  void serve();
  void take_line();
  void end_input();
  void write();
  void written(bool failed);

  Socket socket_;
  Handlers handlers_;
  std::array<char, 8192> buffer_{};
  std::string_view unserved_;   // Of the buffer.
  std::function<bool()> step_;  // Of the line that is being served.
  bool input_ended_ = false;
  std::string line_;
  bool skipping_line_ = false;
  bool reading_paused_ = false;
  std::string writing_;
  std::string waiting_;
  std::size_t missed_ = 0;
  bool deaf_ = false;  // Writing has failed, but what the client sent before it left is still obeyed.
  bool closing_ = false;
};

}  // namespace etalon
