#include "daemon/server/socket/server.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <map>
#include <nlohmann/json.hpp>

#include "daemon/server/socket/line_connection.hpp"

namespace etalon {
namespace {

constexpr std::size_t most_clients = 256;
constexpr std::size_t most_calls_in_progress = 2048;  ///< Of one client.
/// Of all clients together. Beyond it the one that is furthest behind is dropped. A listing of 1000 scans
/// has 0.2 MB.
constexpr std::size_t most_unsent_bytes = 4 * longest_answer_bytes;

// Beyond the limit, a few more clients are heard for a moment, in case one wants the laser off.
constexpr std::size_t most_surplus_clients = 64;
constexpr std::chrono::milliseconds surplus_hearing{500};
constexpr std::chrono::milliseconds accept_again_after{100};

Failure too_many_clients() {
  return {"limit", fmt::format("the daemon is at its limit of {} clients; close one", most_clients)};
}

}  // namespace

class Server::Sessions {
 public:
  Sessions(boost::asio::io_context& loop, const ListeningSocket& socket, JobQueue& queue, Events& events,
           DaemonFacts facts)
      : acceptor_(loop, {}, fcntl(socket.descriptor(), F_DUPFD_CLOEXEC, 0)),
        pause_(loop),
        methods_(
            queue, events, std::move(facts),
            [&loop](std::function<void()> task) { boost::asio::post(loop, std::move(task)); },
            [this](ClientId id, const std::string& line) { clients_.at(id).link->notify(line); }) {
    accept();
  }

 private:
  struct Client {
    std::shared_ptr<LineConnection> link;
    std::unique_ptr<boost::asio::steady_timer> hearing;  // Only for one beyond the limit.
    std::size_t calls_in_progress = 0;
    bool leaving = false;           // To be closed once its calls are answered.
    std::ptrdiff_t held_bytes = 0;  // Answers that wait for the rest of their batch.

    [[nodiscard]] std::size_t backlog_bytes() const {
      return link->is_open() ? link->unsent_bytes() + static_cast<std::size_t>(held_bytes) : 0;
    }
  };

  void accept() {
    acceptor_.async_accept([this](boost::system::error_code error, LineConnection::Socket socket) {
      if (!error) {
        admit(std::move(socket));
        accept();
        return;
      }
      pause_.expires_after(accept_again_after);  // Out of descriptors, most likely.
      pause_.async_wait([this](boost::system::error_code) { accept(); });
    });
  }

  void admit(LineConnection::Socket socket) {
    const ClientId id = ++last_id_;
    const bool surplus = clients_.size() - surplus_clients_ >= most_clients;
    Client& client = clients_[id];
    client.link = std::make_shared<LineConnection>(
        std::move(socket),
        LineConnection::Handlers{[this, id](std::string_view line) { return hear(id, line); },
                                 [this, id] { let_leave(id); }, [this, id] { remove(id); }});
    client.link->start();
    if (!surplus) return;
    const bool heard = ++surplus_clients_ <= most_surplus_clients;
    client.hearing = std::make_unique<boost::asio::steady_timer>(
        acceptor_.get_executor(), heard ? surplus_hearing : std::chrono::milliseconds(0));
    client.hearing->async_wait([this, id](boost::system::error_code) {
      const auto found = clients_.find(id);
      if (found == clients_.end() || found->second.leaving) return;
      found->second.link->send(refusal_line(too_many_clients()));
      let_leave(id);
    });
  }

  NextRequest hear(ClientId id, std::string_view line) {
    NextRequest next = dispatch(
        line,
        [this, id](const std::string& method, const nlohmann::ordered_json& params, const Reply& reply) {
          call(id, method, params, reply);
        },
        [this, id](const std::string& response) {
          if (const auto found = clients_.find(id); found != clients_.end()) {
            found->second.link->send(response);
          }
        },
        [this, id](std::ptrdiff_t bytes) { hold(id, bytes); });
    return [this, id, next = std::move(next)] {
      const bool more = next();
      if (!more && clients_.at(id).hearing) let_leave(id);
      return more;
    };
  }

  // Every answer is held before it is sent, so this is where the backlog grows.
  void hold(ClientId id, std::ptrdiff_t bytes) {
    const auto found = clients_.find(id);
    if (found == clients_.end()) return;
    found->second.held_bytes += bytes;
    std::size_t total = 0;
    const Client* furthest_behind = &found->second;
    for (const auto& [other_id, other] : clients_) {
      total += other.backlog_bytes();
      if (other.backlog_bytes() > furthest_behind->backlog_bytes()) furthest_behind = &other;
    }
    if (total > most_unsent_bytes) furthest_behind->link->close();
  }

  void call(ClientId id, const std::string& method, const nlohmann::ordered_json& params,
            const Reply& reply) {
    Client& client = clients_.at(id);
    const bool urgent = method == "laser.off";
    if (!client.link->is_open() && !urgent) throw NamedError({"limit", "this client has been dropped"});
    if (client.hearing && !urgent) throw NamedError(too_many_clients());
    // A client that is at its limit can still switch the laser off.
    if (client.calls_in_progress >= (urgent ? 2 : 1) * most_calls_in_progress) {
      throw NamedError(
          {"limit", fmt::format("this client is at its limit of {} unanswered calls; wait for answers",
                                most_calls_in_progress)});
    }
    ++client.calls_in_progress;
    const Reply counted = [this, id, reply](const auto& outcome) {
      reply(outcome);
      const auto found = clients_.find(id);
      if (found == clients_.end()) return;
      --found->second.calls_in_progress;
      if (found->second.leaving) let_leave(id);
    };
    try {
      methods_.call(id, method, params, counted);
    } catch (const std::exception& error) {
      counted(failure_of(error));
    }
  }

  void let_leave(ClientId id) {
    Client& client = clients_.at(id);
    client.leaving = true;
    if (client.calls_in_progress == 0 && !methods_.is_subscribed(id)) client.link->close_once_sent();
  }

  void remove(ClientId id) {
    if (clients_.at(id).hearing) --surplus_clients_;
    clients_.erase(id);
    methods_.forget(id);
  }

  boost::asio::local::stream_protocol::acceptor acceptor_;
  boost::asio::steady_timer pause_;
  std::map<ClientId, Client> clients_;
  std::size_t surplus_clients_ = 0;
  ClientId last_id_ = 0;
  Methods methods_;
};

Server::Server(boost::asio::io_context& loop, const ListeningSocket& socket, JobQueue& queue, Events& events,
               DaemonFacts facts)
    : sessions_(std::make_unique<Sessions>(loop, socket, queue, events, std::move(facts))) {}

Server::~Server() = default;

}  // namespace etalon
