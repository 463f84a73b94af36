#pragma once

#include <cstddef>
#include <functional>
#include <memory>

#include "daemon/protocol/unix_socket.hpp"
#include "daemon/server/socket/methods.hpp"

namespace boost::asio {
class io_context;  // NOLINT(readability-identifier-naming): Asio's name.
}

namespace etalon {

inline constexpr std::size_t most_clients = 256;
inline constexpr std::size_t most_calls_in_progress = 2048;  ///< Of one client.
/// Of all clients together. Beyond it the one that is furthest behind is dropped. A listing of 1000 scans
/// has 0.2 MB.
inline constexpr std::size_t most_unsent_bytes = 4 * longest_answer_bytes;

/// Serves the methods to the socket's clients, on the loop's thread. The loop must outlive it and the queue,
/// and must not run once the server is destroyed.
class Server {
 public:
  Server(boost::asio::io_context& loop, const ListeningSocket& socket, JobQueue& queue, Events& events,
         DaemonFacts facts);
  ~Server();

 private:
  class Sessions;
  std::unique_ptr<Sessions> sessions_;
};

}  // namespace etalon
