#include "drivers/transport/reply_framer.hpp"

#include <fmt/core.h>

#include <utility>

#include "drivers/transport/block_header.hpp"
#include "drivers/transport/instrument_error.hpp"

namespace etalon {

void ReplyFramer::append(std::string_view bytes) { buffer_ += bytes; }

std::optional<std::string> ReplyFramer::take() {
  buffer_.erase(0, buffer_.find_first_not_of("\r\n"));
  if (const auto block = find_block(buffer_)) {
    if (block->size > max_block_bytes) {
      throw InstrumentError(
          InstrumentFault::bad_reply,
          fmt::format("a block declares {} bytes, over the limit of {}", block->size, max_block_bytes));
    }
    if (buffer_.size() <= block->end()) {
      buffer_.reserve(block->end() + 2);  // Growing by doubling would hold a long record up to three times.
      return std::nullopt;
    }
    if (buffer_[block->end()] != '\n' && buffer_[block->end()] != '\r') {
      throw InstrumentError(InstrumentFault::bad_reply,
                            fmt::format("a block runs on past the {} bytes that it declares", block->size));
    }
    return cut_off(block->end());
  }

  const std::size_t line_feed = buffer_.find('\n');
  if (std::min(line_feed, buffer_.size()) > max_text_bytes) {
    throw InstrumentError(InstrumentFault::bad_reply,
                          fmt::format("a reply has no line ending within {} bytes", max_text_bytes));
  }
  if (line_feed == std::string::npos) return std::nullopt;
  return cut_off(buffer_[line_feed - 1] == '\r' ? line_feed - 1 : line_feed);
}

std::string ReplyFramer::cut_off(std::size_t size) {
  std::string reply = std::exchange(buffer_, buffer_.substr(size));
  reply.resize(size);
  return reply;
}

bool ReplyFramer::holds_reply() const { return buffer_.find_first_not_of("\r\n") != std::string::npos; }

void ReplyFramer::clear() { std::string().swap(buffer_); }

}  // namespace etalon
