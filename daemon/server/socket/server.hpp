#pragma once

#include <memory>

#include "daemon/protocol/unix_socket.hpp"
#include "daemon/server/socket/methods.hpp"

namespace boost::asio {
class io_context;  // NOLINT(readability-identifier-naming): Asio's name.
}

namespace etalon {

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
