#include "drivers/sim/tcp_server.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <list>
#include <mutex>
#include <system_error>
#include <utility>

#include "drivers/transport/instrument_error.hpp"

namespace etalon::sim {
namespace {

/// A blocking socket. Each client has a thread, since working out a long record would hold up an event loop.
class ServerSocket {
 public:
  explicit ServerSocket(int descriptor) : descriptor_(descriptor) {}
  ServerSocket(ServerSocket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  ServerSocket& operator=(ServerSocket&&) = delete;
  ~ServerSocket() {
    if (descriptor_ >= 0) ::close(descriptor_);
  }

  [[nodiscard]] int descriptor() const { return descriptor_; }

  /// Also wakes a thread that waits on the socket.
  void hang_up() const { ::shutdown(descriptor_, SHUT_RDWR); }

  void enable(int tcp_option) const {
    const int on = 1;
    ::setsockopt(descriptor_, IPPROTO_TCP, tcp_option, &on, sizeof on);
  }

  [[nodiscard]] bool readable(int timeout_ms) const {
    pollfd watched{.fd = descriptor_, .events = POLLIN};
    return ::poll(&watched, 1, timeout_ms) > 0;
  }

  void await_hang_up(int timeout_ms) const {
    pollfd watched{.fd = descriptor_};
    ::poll(&watched, 1, timeout_ms);
  }

  /// A client that has gone is noticed at the next read.
  void write(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t sent = ::send(descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
      if (sent < 0 && errno != EINTR) return;
      if (sent > 0) bytes.remove_prefix(static_cast<std::size_t>(sent));
    }
  }

 private:
  int descriptor_;
};

/// The latest reply, if it is a block and its client has sent nothing since to show that it read it.
class UnreadBlock {
 public:
  explicit UnreadBlock(bool kept) : kept_(kept) {}

  std::string exchange(std::string_view reply) {
    const std::scoped_lock lock(mutex_);
    return std::exchange(block_, kept_ && reply.starts_with('#') ? reply : "");
  }

 private:
  bool kept_;
  std::mutex mutex_;
  std::string block_;
};

void forward_replies(Connection& connection, const ServerSocket& socket, UnreadBlock& unread) {
  while (const std::optional<std::string> reply = connection.receive({})) {
    unread.exchange(*reply);
    socket.write(*reply);
  }
}

void converse(Connection& connection, const ServerSocket& socket, UnreadBlock& unread) {
  socket.write(unread.exchange(""));
  std::array<char, 4096> buffer{};
  while (true) {
    // Even an idle link is looked at now and then, since a fault may drop it.
    if (!socket.readable(connection.reply_pending() ? 1 : 100)) {
      forward_replies(connection, socket, unread);
      continue;
    }
    // NOLINTNEXTLINE(clang-analyzer-unix.BlockInCriticalSection): it misses the unlock in connect().
    const ssize_t size = ::recv(socket.descriptor(), buffer.data(), buffer.size(), 0);
    // Closing a socket with bytes unread resets it, which is an error here.
    if (size >= 0) unread.exchange("");
    if (size <= 0) return;
    socket.enable(TCP_QUICKACK);  // Or a client that keeps Nagle's algorithm waits 40 ms after each command.
    std::string_view bytes(buffer.data(), static_cast<std::size_t>(size));
    while (!bytes.empty()) {
      const std::string_view line = bytes.substr(0, std::min(bytes.find('\n'), bytes.size() - 1) + 1);
      bytes.remove_prefix(line.size());
      connection.send(line);
      forward_replies(connection, socket, unread);
    }
  }
}

class TcpClient {
 public:
  TcpClient(ServerSocket socket, const Bench& bench, Role instrument, UnreadBlock& unread)
      : socket_(std::move(socket)),
        thread_([this, bench, instrument, &unread] { serve(bench, instrument, unread); }) {}
  TcpClient(const TcpClient&) = delete;
  TcpClient& operator=(const TcpClient&) = delete;
  ~TcpClient() { socket_.hang_up(); }

  [[nodiscard]] bool gone() const { return gone_; }

 private:
  void serve(const Bench& bench, Role instrument, UnreadBlock& unread) {
    socket_.enable(TCP_NODELAY);
    const double silent_s = bench.network_habits(instrument).silent_at_first_s / bench.options().speed;
    socket_.await_hang_up(static_cast<int>(1e3 * silent_s));
    try {
      converse(*bench.connect(instrument), socket_, unread);
      socket_.hang_up();
    } catch (const InstrumentError&) {
      socket_.hang_up();  // The link is down.
    }
    gone_ = true;
  }

  ServerSocket socket_;
  std::atomic<bool> gone_ = false;
  std::jthread thread_;
};

void accept_clients(const std::stop_token& stop, const ServerSocket& listener, const Bench& bench,
                    Role instrument) {
  const std::stop_callback wake(stop, [&listener] { listener.hang_up(); });
  UnreadBlock unread(bench.network_habits(instrument).resends_unread_block);
  std::list<TcpClient> clients;
  while (!stop.stop_requested()) {
    ServerSocket socket(::accept4(listener.descriptor(), nullptr, nullptr, SOCK_CLOEXEC));
    clients.remove_if([](const TcpClient& client) { return client.gone(); });
    if (socket.descriptor() < 0) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));  // Out of descriptors, or stopping.
    } else if (clients.size() < TcpServer::most_clients) {
      clients.emplace_back(std::move(socket), bench, instrument, unread);
    }
  }
}

}  // namespace

TcpServer::TcpServer(const Bench& bench, Role instrument) {
  ServerSocket listener(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  auto* const generic = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof address;
  if (listener.descriptor() < 0 || ::bind(listener.descriptor(), generic, size) != 0 ||
      ::listen(listener.descriptor(), SOMAXCONN) != 0 ||
      ::getsockname(listener.descriptor(), generic, &size) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot listen on 127.0.0.1");
  }
  port_ = ntohs(address.sin_port);
  acceptor_ = std::jthread(accept_clients, std::move(listener), bench, instrument);
}

}  // namespace etalon::sim
