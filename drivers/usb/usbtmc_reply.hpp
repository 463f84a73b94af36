#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>

#include "drivers/usb/usb_deadline.hpp"
#include "drivers/usb/usb_port.hpp"
#include "drivers/usb/usb_quirks.hpp"

namespace etalon {

/// Gathers one message from bulk-IN, where it comes as transfers, each a header and then packets.
class UsbtmcReply {
 public:
  /// A message that is likely to hold `expected_bytes` is asked for in one read.
  UsbtmcReply(UsbPort& port, const UsbQuirks& quirks, std::size_t expected_bytes = 0)
      : port_(port), quirks_(quirks), expected_bytes_(expected_bytes) {}

  /// Receives the answer to the request with this tag, and says whether it ended the message.
  [[nodiscard]] bool receive_transfer(std::uint8_t tag, const UsbDeadline& deadline);

  [[nodiscard]] std::string take() { return std::move(bytes_); }

 private:
  UsbResult receive(std::size_t wanted_bytes, UsbPort::Timeout timeout);
  void receive_until(std::size_t size, const UsbDeadline& deadline);
  void receive_closing_packet();
  [[nodiscard]] bool receive_uncounted(std::size_t declared_end, std::size_t block_end, bool ends_message,
                                       const UsbDeadline& deadline);
  void make_room(std::size_t size);
  void count_empty();

  UsbPort& port_;
  const UsbQuirks& quirks_;
  std::size_t expected_bytes_;
  std::string bytes_;
  std::size_t early_bytes_ = 0;  ///< Text that the last transfer held beyond its count.
  bool transfer_open_ = false;   ///< The last packet was a full one.
  int empty_in_a_row_ = 0;
};

}  // namespace etalon
