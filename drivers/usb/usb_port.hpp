#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace etalon {

enum class UsbStatus { ok, timeout, stall, overflow, gone, failed };

/// A transfer that failed may still have moved bytes.
struct UsbResult {
  UsbStatus status = UsbStatus::ok;
  std::size_t bytes = 0;
};

/// What the descriptors say of a USB-TMC interface.
struct UsbtmcInterface {
  std::uint8_t number = 0;
  std::uint8_t bulk_out = 0;
  std::uint8_t bulk_in = 0;
  std::size_t packet_bytes = 0;  ///< Of bulk-IN.
  bool usb488 = false;
};

/// The setup packet of a control transfer from the device to the host.
struct ControlRequest {
  std::uint8_t type = 0;
  std::uint8_t request = 0;
  std::uint16_t value = 0;
  std::uint16_t index = 0;
};

/// One claimed interface, as bare transfers: all that the protocol needs of USB.
class UsbPort {
 public:
  using Timeout = std::chrono::milliseconds;

  virtual ~UsbPort() = default;

  [[nodiscard]] virtual const UsbtmcInterface& interface() const = 0;

  /// False once the device has been unplugged, even if it is back by now. Causes no traffic.
  [[nodiscard]] virtual bool connected() = 0;

  virtual UsbResult send(std::string_view bytes, Timeout timeout) = 0;

  /// From bulk-IN. Ends at a short packet, or when the buffer is full.
  virtual UsbResult receive(std::span<char> buffer, Timeout timeout) = 0;

  virtual UsbResult control(const ControlRequest& request, std::span<std::uint8_t> reply,
                            Timeout timeout) = 0;

  virtual UsbStatus clear_halt(std::uint8_t endpoint) = 0;

  /// Resets the device's USB side. The port is of no use afterwards.
  virtual void reset() = 0;
};

}  // namespace etalon
