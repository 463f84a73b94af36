#include "drivers/usb/usbtmc_link.hpp"

#include <fmt/core.h>

#include <utility>

#include "drivers/transport/block_header.hpp"
#include "drivers/transport/instrument_error.hpp"
#include "drivers/usb/usbtmc_control.hpp"
#include "drivers/usb/usbtmc_header.hpp"
#include "drivers/usb/usbtmc_reply.hpp"

namespace etalon {
namespace {

constexpr std::size_t max_out_payload_bytes = 4096 - usbtmc_header_bytes;
constexpr std::size_t least_chunk_bytes = 100'000;
constexpr int max_blank_replies = 4;
constexpr std::chrono::milliseconds farewell_limit{200};

}  // namespace

UsbtmcLink::UsbtmcLink(std::unique_ptr<UsbPort> port, const UsbQuirks& quirks, const UsbDeadline& deadline)
    : port_(std::move(port)), quirks_(quirks) {
  // LOCAL_LOCKOUT is never sent: a laser's front panel must stay usable.
  if (quirks_.remote_enable && usbtmc::offers_remote_control(*port_, deadline)) {
    remote_ = usbtmc::enable_remote(*port_, deadline);
  }
  // The last program may have died with a reply on its way.
  usbtmc::discard_queued(*port_, deadline);
}

UsbtmcLink::~UsbtmcLink() {
  if (remote_) usbtmc::go_to_local(*port_, UsbDeadline(farewell_limit));
}

void UsbtmcLink::write(std::string_view message, const UsbDeadline& deadline) {
  last_message_ = message;
  const std::string line = last_message_ + '\n';
  for (std::string_view rest = line; !rest.empty();) {
    const std::string_view payload = rest.substr(0, max_out_payload_bytes);
    rest.remove_prefix(payload.size());
    tag_ = next_bulk_tag(tag_);
    send(encode_message_out(tag_, payload, rest.empty()), deadline);
  }
}

std::string UsbtmcLink::read(UsbDeadline deadline) {
  // The second line feed that follows a Siglent's block may come as a message of its own.
  for (int blank = 0; blank < max_blank_replies; ++blank) {
    std::string message = read_message(deadline);
    remove_line_ending(message);
    if (!message.empty()) return message;
  }
  throw InstrumentError(InstrumentFault::bad_reply, "the instrument sends only empty replies");
}

bool UsbtmcLink::recover(const UsbDeadline& deadline) {
  if (std::exchange(out_stalled_, false)) port_->clear_halt(port_->interface().bulk_out);
  const Transfer under_way = std::exchange(under_way_, Transfer::none);
  const UsbDeadline abort_deadline(deadline.left() / 2);
  bool aborted = true;
  if (under_way == Transfer::in) aborted = usbtmc::abort_bulk_in(*port_, tag_, abort_deadline);
  if (under_way == Transfer::out) aborted = usbtmc::abort_bulk_out(*port_, tag_, abort_deadline);
  return usbtmc::discard_queued(*port_, deadline) && aborted;
}

void UsbtmcLink::send(std::string_view transfer, const UsbDeadline& deadline) {
  under_way_ = Transfer::out;
  const UsbResult sent = port_->send(transfer, deadline.left());
  out_stalled_ = sent.status == UsbStatus::stall;
  const bool cut_short = sent.status == UsbStatus::ok && sent.bytes != transfer.size();
  usbtmc::check(cut_short ? UsbStatus::failed : sent.status, "sending");
  under_way_ = Transfer::none;
}

std::string UsbtmcLink::read_message(UsbDeadline& deadline) {
  // The chunks of a deep record are all alike.
  UsbtmcReply reply(*port_, quirks_, last_message_ == block_query_ ? std::exchange(block_bytes_, 0) : 0);
  for (bool first = true;; first = false) {
    tag_ = next_bulk_tag(tag_);
    send(encode_request_in(tag_, quirks_.request_bytes), deadline);
    under_way_ = Transfer::in;
    const bool complete = reply.receive_transfer(tag_, deadline);
    under_way_ = Transfer::none;
    if (complete) {
      std::string message = reply.take();
      if (first && message.size() >= least_chunk_bytes) {
        block_query_ = last_message_;
        block_bytes_ = message.size();
      }
      return message;
    }
    deadline.extend(quirks_.time_per_transfer);
    if (deadline.passed()) usbtmc::check(UsbStatus::timeout, "receiving a reply");
  }
}

void UsbtmcLink::remove_line_ending(std::string& message) {
  constexpr std::string_view filler("\r\n\0", 3);
  const std::size_t text_end = message.find_last_not_of(filler) + 1;  // 0 where there is only filler.
  if (const auto block = find_block(message)) {
    if (message.size() < block->end()) {
      throw InstrumentError(InstrumentFault::bad_reply,
                            fmt::format("a block of {} bytes ended after {}", block->end(), message.size()));
    }
    message.resize(std::max(block->end(), text_end));
    return;
  }
  const bool has_ending = message.find('\n', text_end) != std::string::npos;
  if (ends_lines_ && !has_ending && text_end > 0) {
    throw InstrumentError(InstrumentFault::bad_reply,
                          fmt::format("a reply was cut off after {} characters", text_end));
  }
  ends_lines_ = ends_lines_ || has_ending;
  message.resize(text_end);
}

}  // namespace etalon
