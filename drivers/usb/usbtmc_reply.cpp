#include "drivers/usb/usbtmc_reply.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "drivers/transport/block_header.hpp"
#include "drivers/transport/instrument_error.hpp"
#include "drivers/transport/reply_framer.hpp"
#include "drivers/usb/usbtmc_control.hpp"
#include "drivers/usb/usbtmc_header.hpp"

namespace etalon {
namespace {

constexpr std::size_t max_read_bytes = std::size_t{1} << 20U;  // The kernel allows 16 MiB for all devices.
constexpr int max_empty_in_a_row = 8;
constexpr std::chrono::milliseconds closing_packet_wait{50};
constexpr std::chrono::milliseconds uncounted_wait{1000};
constexpr std::size_t alignment_bytes = 4;

}  // namespace

bool UsbtmcReply::receive_transfer(std::uint8_t tag, const UsbDeadline& deadline) {
  // Of an unknown reply one packet comes first: a longer read would wait out its time on a device that sends
  // nothing after a last, full packet.
  const std::size_t start = bytes_.size();
  const int empty_transfers = empty_in_a_row_;
  if (const std::size_t expected = std::exchange(expected_bytes_, 0); expected > 0) {
    bytes_.reserve(expected + 8 * port_.interface().packet_bytes);
    const UsbStatus status = receive(usbtmc_header_bytes + expected, deadline.left()).status;
    if (status != UsbStatus::timeout || bytes_.empty()) usbtmc::check(status, "waiting for a reply");
  }
  receive_until(start + 1, deadline);
  const ReplyHeader header =
      decode_reply_header(std::string_view(bytes_).substr(start), tag, quirks_.request_bytes);
  bytes_.erase(start, usbtmc_header_bytes);

  const std::size_t declared_end = start + header.payload_bytes;
  const std::optional<BlockExtent> block = find_block(bytes_);
  const std::size_t block_end = block ? block->end() : 0;
  std::size_t end = declared_end - std::min<std::size_t>(early_bytes_, header.payload_bytes);
  make_room(std::max(end, block_end));
  if (block && quirks_.block_outruns_count) {
    return receive_uncounted(declared_end, block_end, header.ends_message, deadline);
  }
  receive_until(end, deadline);
  receive_closing_packet();

  // What lies beyond the count is alignment, except on a device that miscounts its text.
  if (quirks_.text_outruns_count && !block) {
    end = std::min(bytes_.find('\0', start), header.ends_message ? declared_end : bytes_.size());
    end = std::min(end, bytes_.size());
    early_bytes_ = std::max(early_bytes_ + end, declared_end) - declared_end;
  }
  bytes_.resize(end);
  empty_in_a_row_ = end == start ? empty_transfers : 0;
  if (end == start) count_empty();
  return header.ends_message;
}

UsbResult UsbtmcReply::receive(std::size_t wanted_bytes, UsbPort::Timeout timeout) {
  // A buffer that is not whole packets can overflow, and its contents are then lost.
  const std::size_t packet = port_.interface().packet_bytes;
  const std::size_t room = (std::min(wanted_bytes, max_read_bytes) + packet - 1) / packet * packet;
  const std::size_t start = bytes_.size();
  bytes_.resize(start + room);
  const UsbResult got = port_.receive(std::span(bytes_).subspan(start), timeout);
  bytes_.resize(start + got.bytes);
  transfer_open_ =
      got.bytes > 0 && got.bytes % packet == 0 && (got.bytes == room || got.status != UsbStatus::ok);
  return got;
}

// A short read does not end the transfer while bytes are due: some hosts see every packet as short.
void UsbtmcReply::receive_until(std::size_t size, const UsbDeadline& deadline) {
  while (bytes_.size() < size) {
    const UsbResult got = receive(size - bytes_.size(), deadline.left());
    const bool just_in_time = got.status == UsbStatus::timeout && bytes_.size() >= size;
    if (!just_in_time) usbtmc::check(got.status, "waiting for a reply");
    if (got.bytes == 0) {
      count_empty();
    } else {
      empty_in_a_row_ = 0;
    }
    if (bytes_.size() < size && deadline.passed()) usbtmc::check(UsbStatus::timeout, "receiving a reply");
  }
}

// A short packet should follow a full one, and a device may refuse the next request until it has been taken.
// Not every device sends it, so the wait is brief.
void UsbtmcReply::receive_closing_packet() {
  if (!transfer_open_) return;
  const UsbStatus status = receive(1, closing_packet_wait).status;
  if (status != UsbStatus::timeout) usbtmc::check(status, "receiving a reply");
}

// The transfer ends at a short packet, or once the declared bytes have come and no more follow. The message
// ends with its block.
bool UsbtmcReply::receive_uncounted(std::size_t declared_end, std::size_t block_end, bool ends_message,
                                    const UsbDeadline& deadline) {
  const std::size_t packet = port_.interface().packet_bytes;
  const std::size_t due_end = std::min(declared_end, block_end);
  for (bool open = transfer_open_; open && bytes_.size() < block_end + 2 * packet;) {
    const std::size_t size = bytes_.size();
    const bool due = size < due_end;
    const auto pause = ends_message && size < block_end ? uncounted_wait : closing_packet_wait;
    const UsbResult got = due ? receive(std::min(declared_end, block_end + 1) - size, deadline.left())
                              : receive(std::max(block_end, size) + 1 - size, deadline.left(pause));
    if (got.status != UsbStatus::timeout || bytes_.size() < due_end) {
      usbtmc::check(got.status, "waiting for a reply");
    }
    if (got.bytes == 0 && due) count_empty();
    if (got.bytes > 0) empty_in_a_row_ = 0;
    open = got.bytes == 0 ? due : got.bytes % packet == 0;
  }
  const bool aligned = bytes_.size() > declared_end && bytes_.size() < declared_end + alignment_bytes;
  if (aligned && (bytes_.size() < block_end || declared_end >= block_end)) bytes_.resize(declared_end);
  return bytes_.size() > block_end || (bytes_.size() == block_end && ends_message);
}

// All at once, so that a long record is neither copied as it grows nor held twice.
void UsbtmcReply::make_room(std::size_t size) {
  const std::size_t limit = find_block(bytes_) ? ReplyFramer::max_block_bytes : ReplyFramer::max_text_bytes;
  if (size > limit) {
    throw InstrumentError(InstrumentFault::bad_reply,
                          fmt::format("a reply of {} bytes is over the limit of {}", size, limit));
  }
  bytes_.reserve(size + 4 * port_.interface().packet_bytes);
}

void UsbtmcReply::count_empty() {
  if (++empty_in_a_row_ > max_empty_in_a_row) {
    throw InstrumentError(InstrumentFault::bad_reply, "the instrument sends only empty USB packets");
  }
}

}  // namespace etalon
