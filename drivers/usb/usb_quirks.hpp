#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

#include "drivers/transport/resource.hpp"

namespace etalon {

/// Where a device needs other treatment than the USB-TMC specification gives it. Faults whose remedy harms
/// no device, such as a missing or a stray empty packet, are handled for all and have no switch.
struct UsbQuirks {
  /// The most to ask for in one transfer.
  std::uint32_t request_bytes = std::uint32_t{16} << 20U;
  /// What each transfer adds to a read's deadline, where they are so small that a record takes minutes.
  std::chrono::milliseconds time_per_transfer{0};
  /// Within a block, a transfer's byte count and its claim to end the message may both be wrong.
  bool block_outruns_count = false;
  /// Text may run on past a transfer's byte count, and the next transfer then holds that much less.
  bool text_outruns_count = false;
  bool remote_enable = true;
  /// A USB reset follows this many failures in a row. Without a number there is never one.
  std::optional<int> failures_before_reset = 4;
  /// The same instrument's product ID in another of its modes.
  std::optional<std::uint16_t> other_product_id;
};

/// By the serial number as well as the IDs, since one product ID may stand for a scope and a generator.
[[nodiscard]] UsbQuirks usb_quirks(const UsbResource& device);

/// Whether this vendor ID belongs to a maker of supported instruments.
[[nodiscard]] bool is_instrument_maker(std::uint16_t vendor_id);

}  // namespace etalon
