#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>

namespace etalon {

struct HttpRequest {
  std::string method;
  std::string target;
  std::string host;  ///< Empty unless there was exactly one.
  std::optional<std::string> origin;
};

struct HttpResponse {
  int status = 200;
  std::string body;
  std::string type = "text/plain; charset=utf-8";
};

struct HttpLimits {
  std::size_t header_bytes = 16'384;
  std::size_t body_bytes = 1024;
  std::size_t connections = 64;  ///< One more closes the oldest, so that idle ones lock nobody out.
  /// To send a whole request, and again to take the whole response.
  std::chrono::milliseconds patience{15'000};
};

/// HTTP/1.1 on the loopback address, on a thread of its own.
class HttpServer {
 public:
  /// To be called once, from any thread. It does no harm after the client or the server has gone.
  using Respond = std::function<void(HttpResponse)>;
  /// Runs on the server's thread, and must not block.
  using Handler = std::function<void(const HttpRequest&, const Respond&)>;

  /// Port 0 takes any free one. Throws as refuse_place() does if the port cannot be had.
  HttpServer(int port, Handler handler, const HttpLimits& limits = {});
  ~HttpServer();

  [[nodiscard]] int port() const;

 private:
  class Listener;
  std::unique_ptr<Listener> listener_;
};

}  // namespace etalon
