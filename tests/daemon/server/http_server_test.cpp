#include "daemon/server/web/http_server.hpp"

#include <gmock/gmock.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <future>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

class RawClient {
 public:
  explicit RawClient(const HttpServer& server) : socket_(::socket(AF_INET, SOCK_STREAM, 0)) {
    const timeval patience{.tv_sec = 60};
    ::setsockopt(socket_, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    const sockaddr_in address{.sin_family = AF_INET,
                              .sin_port = htons(static_cast<std::uint16_t>(server.port())),
                              .sin_addr = {htonl(INADDR_LOOPBACK)}};
    EXPECT_EQ(::connect(socket_, reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
  }
  RawClient(const RawClient&) = delete;
  RawClient& operator=(const RawClient&) = delete;
  ~RawClient() { ::close(socket_); }

  void send(const std::string& bytes) const { ::send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL); }

  /// All that comes until the server hangs up.
  [[nodiscard]] std::string ask(const std::string& bytes) const {
    send(bytes);
    std::string received;
    std::array<char, 4096> buffer{};
    ssize_t size = 0;
    while ((size = ::recv(socket_, buffer.data(), buffer.size(), 0)) > 0) {
      received.append(buffer.data(), size);
    }
    return size < 0 && errno == EAGAIN ? "(still open)" : received;
  }

 private:
  int socket_;
};

void echo_target(const HttpRequest& request, const HttpServer::Respond& respond) {
  if (request.target == "/bad") throw InputError("bad input");
  respond({.body = request.host + request.target});
}

std::string last_request(const std::string& target, const std::string& headers = "") {
  return "GET " + target + " HTTP/1.1\r\nHost: here\r\nConnection: close\r\n" + headers + "\r\n";
}

TEST(HttpServer, AnswersRequestsInTurnOnOneConnection) {
  const HttpServer server(0, echo_target);
  EXPECT_THAT(RawClient(server).ask("GET /one HTTP/1.1\r\nHost: here\r\n\r\n" + last_request("/two")),
              ::testing::AllOf(HasSubstr("here/oneHTTP/1.1 200"), ::testing::EndsWith("here/two")));
}

TEST(HttpServer, RefusesWhatIsTooLargeOrMalformed) {
  const HttpServer server(0, echo_target);
  EXPECT_THAT(RawClient(server).ask(last_request("/", "X: " + std::string(100'000, 'x') + "\r\n")),
              StartsWith("HTTP/1.1 431"));
  EXPECT_THAT(RawClient(server).ask(last_request("/", "Content-Length: 999999999\r\n")),
              StartsWith("HTTP/1.1 413"));
  EXPECT_THAT(RawClient(server).ask("*IDN?\r\n\r\n"), StartsWith("HTTP/1.1 400"));
  EXPECT_THAT(RawClient(server).ask(last_request("/bad")), StartsWith("HTTP/1.1 400"));
}

TEST(HttpServer, HangsUpOnAClientThatNeverFinishes) {
  const HttpServer server(0, echo_target, {.patience = std::chrono::milliseconds(20)});
  EXPECT_EQ(RawClient(server).ask("GET / HT"), "");
}

TEST(HttpServer, IdleClientsLockNobodyOut) {
  const HttpServer server(0, echo_target, {.connections = 2, .patience = std::chrono::hours(1)});
  const RawClient oldest(server);
  const RawClient idle(server);
  EXPECT_THAT(RawClient(server).ask(last_request("/")), StartsWith("HTTP/1.1 200"));
  EXPECT_EQ(oldest.ask(""), "");
}

TEST(HttpServer, AnAnswerMayComeAfterItHasGone) {
  std::promise<HttpServer::Respond> asked;
  auto server = std::make_unique<HttpServer>(
      0,
      [&](const HttpRequest& /*request*/, const HttpServer::Respond& respond) { asked.set_value(respond); });
  const RawClient client(*server);
  client.send(last_request("/"));
  const HttpServer::Respond respond = asked.get_future().get();
  server.reset();
  respond({});
  EXPECT_EQ(client.ask(""), "");
}

TEST(HttpServer, NamesAPortThatIsTaken) {
  const HttpServer first(0, echo_target);
  EXPECT_THAT([&] { const HttpServer second(first.port(), echo_target); },
              ::testing::ThrowsMessage<std::runtime_error>(HasSubstr(std::to_string(first.port()))));
}

}  // namespace
}  // namespace etalon
