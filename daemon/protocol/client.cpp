#include "daemon/protocol/client.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <nlohmann/json.hpp>
#include <system_error>
#include <thread>

#include "daemon/protocol/json_rpc.hpp"
#include "daemon/protocol/json_text.hpp"
#include "daemon/protocol/unix_socket.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

// A batch's answers may pass their limit by one answer and the refusals of the rest.
constexpr std::size_t longest_line_bytes = 2 * longest_answer_bytes;
/// Before an answer that should come soon. Switching a silent laser off fails well within this.
constexpr std::chrono::seconds longest_silence{30};
constexpr std::chrono::milliseconds connect_again_after{20};

nlohmann::ordered_json json_or_null(std::string_view line) {
  try {
    return parse_json(line, longest_line_bytes);
  } catch (const NamedError&) {
    return nullptr;
  }
}

[[noreturn]] void lose_daemon(const std::filesystem::path& socket, std::string_view how) {
  throw NamedError(
      {"no_daemon", fmt::format("the daemon at {} {}; see its log. If the laser may be on, "
                                "run 'etalond --config BENCH.toml --safe-off' or turn its key switch",
                                socket.string(), how)});
}

[[noreturn]] void throw_rpc_error(const nlohmann::ordered_json& error) {
  const std::string message = error.value("message", error.dump());
  if (error.value("code", 0) == invalid_params_code) throw InputError(message);
  throw NamedError(
      {error.value("data", nlohmann::ordered_json::object()).value("name", "internal"), message});
}

}  // namespace

DaemonClient::DaemonClient(const std::vector<std::filesystem::path>& sockets,
                           std::chrono::seconds wait_for_start) {
  const auto give_up = std::chrono::steady_clock::now() + wait_for_start;
  while (const std::optional<std::string> problem = connect(sockets)) {
    if (std::chrono::steady_clock::now() >= give_up) throw NamedError({"no_daemon", *problem});
    std::this_thread::sleep_for(connect_again_after);
  }
}

std::optional<std::string> DaemonClient::connect(const std::vector<std::filesystem::path>& sockets) {
  std::vector<std::string> tried;
  std::string_view remedy =
      "start one with 'etalond --config BENCH.toml' or 'etalond --simulate', or give --socket. If you have "
      "just started one, its log says whether it is ready or why it has ended";
  for (const std::filesystem::path& path : sockets) {
    Descriptor link = connect_to_socket(path);
    const int reason = errno;
    if (link.is_open()) {
      socket_ = path;
      link_ = std::move(link);
      return std::nullopt;
    }
    if (reason == EACCES) {
      remedy = "join the socket's group ('etalon' for the system's daemon) and log in again";
    }
    tried.push_back(fmt::format("{} ({})", path.string(), std::generic_category().message(reason)));
  }
  return fmt::format("no daemon answers at {}; {}", fmt::join(tried, " or "), remedy);
}

nlohmann::ordered_json DaemonClient::call(const std::string& method, const nlohmann::ordered_json& params) {
  return exchange(method, params, longest_silence, {});
}

nlohmann::ordered_json DaemonClient::await(const std::string& method, const nlohmann::ordered_json& params,
                                           const Listener& listener) {
  return exchange(method, params, std::nullopt, listener);
}

nlohmann::ordered_json DaemonClient::exchange(const std::string& method, const nlohmann::ordered_json& params,
                                              Patience patience, const Listener& listener) {
  send(json_line({{"jsonrpc", "2.0"}, {"id", ++last_id_}, {"method", method}, {"params", params}}), patience);
  while (true) {
    nlohmann::ordered_json message = receive(patience, listener);
    if (message.contains("error")) throw_rpc_error(message["error"]);
    if (message.contains("result") && message["id"] == last_id_) return std::move(message["result"]);
  }
}

void DaemonClient::listen(const Listener& listener) { std::ignore = receive(std::nullopt, listener); }

void DaemonClient::wait_for(short events, Patience patience) const {
  pollfd watched{.fd = link_.get(), .events = events};
  const int milliseconds = patience ? static_cast<int>(std::chrono::milliseconds(*patience).count()) : -1;
  if (poll(&watched, 1, milliseconds) != 0) return;
  lose_daemon(socket_, fmt::format("has not answered in {} s", milliseconds / 1000));
}

void DaemonClient::send(std::string_view line, Patience patience) const {
  while (!line.empty()) {
    wait_for(POLLOUT, patience);
    const ssize_t sent = ::send(link_.get(), line.data(), line.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EAGAIN && errno != EINTR) return;  // It may have said why before it closed.
    if (sent > 0) line.remove_prefix(static_cast<std::size_t>(sent));
  }
}

nlohmann::ordered_json DaemonClient::receive(Patience patience, const Listener& listener) {
  std::size_t end = received_.find('\n');
  while (end == std::string::npos) {
    if (received_.size() > longest_line_bytes) lose_daemon(socket_, "sends a line without end");
    wait_for(POLLIN, patience);
    std::array<char, 16'384> buffer{};
    const ssize_t bytes = recv(link_.get(), buffer.data(), buffer.size(), 0);
    if (bytes == 0 || (bytes < 0 && errno != EAGAIN && errno != EINTR)) lose_daemon(socket_, "has gone");
    const std::size_t searched = received_.size();
    if (bytes > 0) received_.append(buffer.data(), static_cast<std::size_t>(bytes));
    end = received_.find('\n', searched);
  }
  nlohmann::ordered_json message = json_or_null(std::string_view(received_).substr(0, end));
  received_.erase(0, end + 1);
  if (!message.is_object()) lose_daemon(socket_, "does not speak JSON-RPC");
  if (listener && message.contains("method")) listener(message["method"], message["params"]);
  return message;
}

}  // namespace etalon
