#include "daemon/server/socket/line_connection.hpp"

#include <boost/asio/post.hpp>
#include <boost/asio/write.hpp>
#include <nlohmann/json.hpp>

#include "daemon/protocol/json_rpc.hpp"

namespace etalon {
namespace {

constexpr std::size_t skip_notifications_bytes = std::size_t{64} << 10U;
constexpr std::size_t pause_reading_bytes = std::size_t{4} << 20U;

}  // namespace

LineConnection::LineConnection(Socket socket, Handlers handlers)
    : socket_(std::move(socket)), handlers_(std::move(handlers)) {}

void LineConnection::start() { read(); }

void LineConnection::send(std::string_view line) {
  if (deaf_ || !socket_.is_open()) return;
  waiting_ += line;
  if (writing_.empty()) write();
}

void LineConnection::notify(std::string_view line) {
  if (missed_ > 0 || unsent_bytes() > skip_notifications_bytes) {
    ++missed_;
  } else {
    send(line);
  }
}

void LineConnection::close_once_sent() {
  closing_ = true;
  if (writing_.empty()) close();
}

void LineConnection::read() {
  reading_paused_ = unsent_bytes() > pause_reading_bytes;
  if (reading_paused_) return;
  socket_.async_read_some(boost::asio::buffer(buffer_),
                          [self = shared_from_this()](boost::system::error_code error, std::size_t bytes) {
                            if (!self->socket_.is_open()) return;
                            self->input_ended_ = error.failed();
                            // The last line needs no ending.
                            self->unserved_ = error ? "\n" : std::string_view(self->buffer_.data(), bytes);
                            self->serve();
                          });
}

// One step at a time, since another client may want the laser off. Once closed there is no later turn.
void LineConnection::serve() {
  do {
    while (!step_ && !unserved_.empty()) take_line();
    if (step_ && !step_()) step_ = nullptr;
    if (!step_ && unserved_.empty()) {
      input_ended_ ? end_input() : read();
      return;
    }
  } while (!socket_.is_open());
  boost::asio::post(socket_.get_executor(), [self = shared_from_this()] { self->serve(); });
}

void LineConnection::take_line() {
  const std::size_t end = unserved_.find('\n');
  const bool ends = end != std::string_view::npos;
  if (!skipping_line_) line_ += unserved_.substr(0, end);
  unserved_.remove_prefix(ends ? end + 1 : unserved_.size());
  const bool too_long = line_.size() > longest_message_bytes;
  if (ends || too_long) {
    const std::string line = std::exchange(line_, {});
    if (too_long || line.find_first_not_of(" \t\r") != std::string::npos) step_ = handlers_.line(line);
  }
  skipping_line_ = !ends && (skipping_line_ || too_long);
}

void LineConnection::end_input() {
  handlers_.input_ended();
  // Only a hang-up tells a client that has gone from one that has shut its own side, as socat and nc do.
  socket_.async_wait(Socket::wait_error,
                     [self = shared_from_this()](boost::system::error_code) { self->close(); });
}

void LineConnection::write() {
  writing_ = std::exchange(waiting_, {});
  boost::asio::async_write(socket_, boost::asio::buffer(writing_),
                           [self = shared_from_this()](boost::system::error_code error, std::size_t) {
                             self->written(error.failed());
                           });
}

void LineConnection::written(bool failed) {
  std::string().swap(writing_);
  deaf_ = failed;
  if (deaf_) waiting_.clear();
  if (!deaf_ && missed_ > 0 && waiting_.empty()) {
    waiting_ = notification_line("missed", {{"count", std::exchange(missed_, 0)}});
  }
  if (!waiting_.empty()) {
    write();
  } else if (closing_) {
    close();
  }
  if (reading_paused_) read();
}

void LineConnection::close() {
  if (!socket_.is_open()) return;
  std::string().swap(waiting_);
  boost::system::error_code ignored;
  std::ignore = socket_.close(ignored);
  boost::asio::post(socket_.get_executor(), handlers_.closed);
}

}  // namespace etalon
