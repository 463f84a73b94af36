#include "daemon/server/web/http_server.hpp"

#include <fmt/core.h>

#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <deque>
#include <mutex>
#include <thread>
#include <utility>

#include "daemon/protocol/failure.hpp"

namespace etalon {
namespace {

namespace http = boost::beast::http;
using boost::asio::ip::tcp;
using boost::system::error_code;

// The page may load only its own files, may not be framed, and tells no other site its address.
constexpr auto standing_headers = std::to_array<std::pair<const char*, const char*>>(
    {{"Content-Security-Policy",
      "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
     {"Cross-Origin-Resource-Policy", "same-origin"},
     {"Referrer-Policy", "same-origin"},
     {"X-Content-Type-Options", "nosniff"},
     {"Cache-Control", "no-store"}});

/// The way into the server's thread, which may outlive the server.
class Postbox {
 public:
  explicit Postbox(boost::asio::io_context& loop) : loop_(&loop) {}

  void post(std::function<void()> work) {
    const std::scoped_lock lock(mutex_);
    if (loop_ != nullptr) boost::asio::post(*loop_, std::move(work));
  }

  void close() {
    const std::scoped_lock lock(mutex_);
    loop_ = nullptr;
  }

 private:
  std::mutex mutex_;
  boost::asio::io_context* loop_;
};

struct HttpService {
  HttpServer::Handler handler;
  HttpLimits limits;
  std::shared_ptr<Postbox> postbox;
};

/// One client. Its deadline, which is always running, keeps it alive.
class HttpConnection : public std::enable_shared_from_this<HttpConnection> {
 public:
  HttpConnection(tcp::socket socket, const HttpService& service)
      : socket_(std::move(socket)), deadline_(socket_.get_executor()), service_(&service) {}

  void read() {
    renew_deadline();
    parser_.emplace();
    parser_->header_limit(static_cast<std::uint32_t>(service_->limits.header_bytes));
    parser_->body_limit(service_->limits.body_bytes);
    http::async_read(
        socket_, buffer_, *parser_,
        [self = shared_from_this()](error_code error, std::size_t /*bytes*/) { self->on_read(error); });
  }

  void close() {
    error_code ignored;
    std::ignore = socket_.close(ignored);
    deadline_.cancel();
  }

 private:
  void renew_deadline() {
    deadline_.expires_after(service_->limits.patience);
    deadline_.async_wait([self = shared_from_this()](error_code cancelled) {
      if (!cancelled) self->close();
    });
  }

  void on_read(error_code error) {
    const HttpLimits& limits = service_->limits;
    keep_alive_ = !error && parser_->get().keep_alive();
    if (!error) {
      dispatch(parser_->get());
    } else if (error == http::error::header_limit || error == http::error::buffer_overflow) {
      write({431, fmt::format("the headers are over the limit of {} bytes\n", limits.header_bytes)});
    } else if (error == http::error::body_limit) {
      write({413, fmt::format("the body is over the limit of {} bytes\n", limits.body_bytes)});
    } else if (error != http::error::end_of_stream &&
               error.category() == make_error_code(http::error::bad_method).category()) {
      write({400, fmt::format("that is not an HTTP request: {}\n", error.message())});
    } else {
      close();
    }
  }

  void dispatch(const http::request<http::string_body>& message) {
    HttpRequest request{.method = std::string(message.method_string()),
                        .target = std::string(message.target())};
    if (message.count(http::field::host) == 1) request.host = std::string(message[http::field::host]);
    if (message.count(http::field::origin) > 0) request.origin = std::string(message[http::field::origin]);
    wants_head_only_ = message.method() == http::verb::head;
    renew_deadline();
    const auto respond = [postbox = service_->postbox, weak = weak_from_this()](HttpResponse response) {
      postbox->post([weak, answer = std::move(response)]() mutable {
        if (const auto self = weak.lock()) self->write(std::move(answer));
      });
    };
    try {
      service_->handler(request, respond);
    } catch (const std::invalid_argument& error) {
      write({400, fmt::format("{}\n", error.what())});
    } catch (const std::exception& error) {
      write({500, fmt::format("{}\n", error.what())});
    }
  }

  void write(HttpResponse response) {
    response_ = {static_cast<http::status>(response.status), 11, std::move(response.body)};
    response_.set(http::field::content_type, response.type);
    for (const auto& [name, value] : standing_headers) response_.set(name, value);
    response_.keep_alive(keep_alive_);
    response_.prepare_payload();
    if (std::exchange(wants_head_only_, false)) response_.body().clear();
    http::async_write(
        socket_, response_,
        [self = shared_from_this()](error_code error, std::size_t /*bytes*/) { self->on_written(error); });
  }

  void on_written(error_code error) {
    if (error) {
      close();
    } else if (keep_alive_) {
      read();
    } else {
      std::ignore = socket_.shutdown(tcp::socket::shutdown_send, error);
      drain();
    }
  }

  /// Closing with bytes unread would reset the connection, and the client would lose the refusal.
  void drain() {
    buffer_.clear();
    socket_.async_read_some(buffer_.prepare(4096),
                            [self = shared_from_this()](error_code error, std::size_t /*bytes*/) {
                              error ? self->close() : self->drain();
                            });
  }

  tcp::socket socket_;
  boost::asio::steady_timer deadline_;
  const HttpService* service_;
  boost::beast::flat_buffer buffer_{65'536};
  std::optional<http::request_parser<http::string_body>> parser_;
  http::response<http::string_body> response_;
  bool keep_alive_ = false;
  bool wants_head_only_ = false;
};

}  // namespace

class HttpServer::Listener {
 public:
  Listener(int port, Handler handler, const HttpLimits& limits)
      : service_{.handler = std::move(handler),
                 .limits = limits,
                 .postbox = std::make_shared<Postbox>(loop_)},
        acceptor_(loop_, {boost::asio::ip::address_v4::loopback(), static_cast<std::uint16_t>(port)}),
        port_(acceptor_.local_endpoint().port()) {
    accept();
    thread_ = std::jthread([this] { loop_.run(); });
  }
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;

  ~Listener() {
    service_.postbox->close();
    loop_.stop();
  }

  [[nodiscard]] int port() const { return port_; }

 private:
  void accept() {
    acceptor_.async_accept([this](error_code error, tcp::socket socket) {
      if (!error) admit(std::move(socket));
      // An error, such as having no descriptor left, would come again at once.
      pause_.expires_after(std::chrono::milliseconds(error ? 100 : 0));
      pause_.async_wait([this](error_code /*cancelled*/) { accept(); });
    });
  }

  void admit(tcp::socket socket) {
    std::erase_if(connections_, [](const auto& connection) { return connection.expired(); });
    if (connections_.size() >= service_.limits.connections) {
      connections_.front().lock()->close();
      connections_.pop_front();
    }
    const auto connection = std::make_shared<HttpConnection>(std::move(socket), service_);
    connections_.push_back(connection);
    connection->read();
  }

  boost::asio::io_context loop_;
  HttpService service_;
  tcp::acceptor acceptor_;
  boost::asio::steady_timer pause_{loop_};
  int port_;
  std::deque<std::weak_ptr<HttpConnection>> connections_;
  std::jthread thread_;
};

HttpServer::HttpServer(int port, Handler handler, const HttpLimits& limits) {
  try {
    listener_ = std::make_unique<Listener>(port, std::move(handler), limits);
  } catch (const boost::system::system_error& error) {
    refuse_place({error.code().value(), std::generic_category()},
                 fmt::format("cannot listen on 127.0.0.1:{}: {}; choose another port, or 0 for any free one",
                             port, error.code().message()));
  }
}

HttpServer::~HttpServer() = default;

int HttpServer::port() const { return listener_->port(); }

}  // namespace etalon
