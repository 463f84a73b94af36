#include "drivers/transport/tcp_transport.hpp"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <future>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "drivers/transport/instrument_error.hpp"
#include "drivers/transport/reply_framer.hpp"

namespace etalon {
namespace {

using Deadline = std::chrono::steady_clock::time_point;
using Addresses = std::shared_ptr<addrinfo>;

constexpr std::chrono::milliseconds slow_first_reply{15'000};
constexpr int most_late_reads = 256;   // 16 MiB, more than a socket holds.
constexpr int urgent_connections = 2;  // The two tries of one attempt to switch the laser off.

Addresses look_up(const TcpResource& resource, int flags) {
  const addrinfo hints{
      .ai_flags = flags | AI_NUMERICSERV, .ai_family = AF_UNSPEC, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(resource.host.c_str(), std::to_string(resource.port).c_str(), &hints, &found) != 0) {
    return {};
  }
  return {found, freeaddrinfo};
}

class TcpTransport final : public Transport {
 public:
  TcpTransport(TcpResource resource, FirstReply first_reply)
      : resource_(std::move(resource)), may_be_slow_(first_reply == FirstReply::may_be_slow) {}
  TcpTransport(const TcpTransport&) = delete;
  TcpTransport& operator=(const TcpTransport&) = delete;
  ~TcpTransport() override {
    disconnect();
    if (parked_ >= 0) close(parked_);
  }

  void write(std::string_view message, std::chrono::milliseconds timeout) override {
    const Deadline deadline = std::chrono::steady_clock::now() + timeout;
    look_at_parked();
    if (socket_ < 0 || peer_has_left()) connect(deadline);
    const std::string line = std::string(message) + '\n';
    for (std::string_view rest = line; !rest.empty();) {
      if (!ready_for(POLLOUT, deadline)) {
        fail(InstrumentFault::timeout, fmt::format("took no command for {} ms", timeout.count()));
      }
      rest.remove_prefix(transferred(send(socket_, rest.data(), rest.size(), MSG_NOSIGNAL)));
    }
  }

  std::string read(std::chrono::milliseconds timeout) override {
    if (socket_ < 0) fail(InstrumentFault::link_lost, "is not connected");
    if (std::exchange(newly_connected_, false)) await_first_reply(timeout);
    const Deadline deadline = std::chrono::steady_clock::now() + timeout;
    // What arrived while this thread was descheduled is still taken, but an endless stream is not.
    int late_reads_left = most_late_reads;
    while (true) {
      if (auto reply = take_reply()) return *std::move(reply);
      if (std::chrono::steady_clock::now() > deadline) --late_reads_left;
      if (late_reads_left < 0 || !ready_for(POLLIN, deadline)) {
        fail(InstrumentFault::timeout,
             fmt::format("{} within {} ms",
                         framer_.holds_reply() ? "did not finish its reply" : "did not answer",
                         timeout.count()));
      }
      const ssize_t count = recv(socket_, chunk_.data(), chunk_.size(), 0);
      if (count == 0) fail(InstrumentFault::link_lost, "closed the connection");
      has_answered_ = true;
      framer_.append({chunk_.data(), transferred(count)});
    }
  }

  /// A raw socket has no device clear. A new connection is the one way to be rid of a reply still to come.
  void clear(std::chrono::milliseconds /*timeout*/) override { disconnect(); }

 private:
  void disconnect() {
    if (socket_ >= 0) close(std::exchange(socket_, -1));
    framer_.clear();
  }

  [[noreturn]] void fail(InstrumentFault fault, std::string_view what) {
    disconnect();
    throw InstrumentError(fault, fmt::format("{} {}; check its power, its network cable and its address",
                                             format_resource(resource_), what));
  }

  void await_first_reply(std::chrono::milliseconds timeout) {
    const std::chrono::milliseconds limit = may_be_slow_ ? std::max(timeout, slow_first_reply) : timeout;
    const Deadline start = std::chrono::steady_clock::now();
    if (ready_for(POLLIN, start + limit)) return;
    if (!may_be_slow_ && !has_answered_ && parked_ < 0 && ++silent_connections_ > urgent_connections) {
      parked_ = std::exchange(socket_, -1);
      parked_until_ = start + slow_first_reply;
    }
    fail(InstrumentFault::timeout, fmt::format("did not answer within {} ms", limit.count()));
  }

  /// An urgent link is never held up to learn whether its instrument is slow. Instead one silent connection
  /// is left open beside the next ones, in case an answer comes.
  void look_at_parked() {
    if (parked_ < 0) return;
    char byte = 0;
    may_be_slow_ = !has_answered_ && recv(parked_, &byte, 1, 0) > 0;
    if (!may_be_slow_ && !has_answered_ && std::chrono::steady_clock::now() < parked_until_) return;
    close(std::exchange(parked_, -1));
    silent_connections_ = 0;
  }

  std::optional<std::string> take_reply() {
    try {
      return framer_.take();
    } catch (const InstrumentError&) {
      disconnect();
      throw;
    }
  }

  /// The byte count that send() or recv() returned.
  std::size_t transferred(ssize_t result) {
    if (result >= 0) return static_cast<std::size_t>(result);
    if (errno == EAGAIN || errno == EINTR) return 0;
    fail(InstrumentFault::link_lost, fmt::format("was lost ({})", std::generic_category().message(errno)));
  }

  /// Looks once even if the deadline has passed.
  [[nodiscard]] bool ready_for(short events, Deadline deadline) const {
    while (true) {
      const auto left =
          std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
      pollfd watched{.fd = socket_, .events = events};
      if (poll(&watched, 1, static_cast<int>(std::clamp<std::int64_t>(left.count(), 0, 60'000))) > 0) {
        return true;
      }
      if (left.count() <= 0) return false;
    }
  }

  /// An instrument that was restarted since the last exchange need not cost a failed command.
  [[nodiscard]] bool peer_has_left() const {
    pollfd watched{.fd = socket_, .events = POLLRDHUP};
    return poll(&watched, 1, 0) > 0;
  }

  /// The resolver takes no deadline, so a name is looked up on a thread that can be left behind.
  Addresses resolve(Deadline deadline) {
    if (Addresses numeric = look_up(resource_, AI_NUMERICHOST)) return numeric;
    if (!lookup_.valid()) {
      std::packaged_task<Addresses()> task([resource = resource_] { return look_up(resource, 0); });
      lookup_ = task.get_future();
      std::thread(std::move(task)).detach();
    }
    Addresses found = lookup_.wait_until(deadline) == std::future_status::ready ? lookup_.get() : nullptr;
    if (!found) fail(InstrumentFault::absent, "has a host name that could not be looked up");
    return found;
  }

  /// Returns 0, or the error number.
  int connect_to(const addrinfo& address, Deadline deadline) {
    disconnect();
    socket_ = socket(address.ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (socket_ < 0) return errno;
    const int on = 1;  // Otherwise a query waits 40 ms behind the command before it.
    setsockopt(socket_, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    if (::connect(socket_, address.ai_addr, address.ai_addrlen) != 0 && errno != EINPROGRESS) return errno;
    if (!ready_for(POLLOUT, deadline)) return ETIMEDOUT;
    int error = 0;
    socklen_t size = sizeof error;
    return getsockopt(socket_, SOL_SOCKET, SO_ERROR, &error, &size) == 0 ? error : errno;
  }

  void connect(Deadline deadline) {
    const Addresses addresses = resolve(deadline);
    newly_connected_ = true;
    int error = 0;
    for (const addrinfo* address = addresses.get(); address != nullptr; address = address->ai_next) {
      error = connect_to(*address, deadline);
      if (error == 0) return;
    }
    fail(InstrumentFault::absent,
         fmt::format("cannot be reached ({})", std::generic_category().message(error)));
  }

  TcpResource resource_;
  bool may_be_slow_;
  bool has_answered_ = false;
  bool newly_connected_ = false;
  int silent_connections_ = 0;
  int socket_ = -1;
  int parked_ = -1;
  Deadline parked_until_;
  std::future<Addresses> lookup_;
  ReplyFramer framer_;
  std::vector<char> chunk_ = std::vector<char>(std::size_t{1} << 16U);
};

}  // namespace

std::unique_ptr<Transport> make_tcp_transport(const TcpResource& resource, FirstReply first_reply) {
  return std::make_unique<TcpTransport>(resource, first_reply);
}

}  // namespace etalon
