#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>

namespace etalon {

/// `TCPIP0::host::port::SOCKET`. An IPv6 address is written in square brackets, and held without them.
struct TcpResource {
  std::string host;
  std::uint16_t port = 0;

  bool operator==(const TcpResource&) const = default;
};

/// `USB0::vendor::product::serial[::interface]::INSTR`. The IDs are decimal, or hexadecimal after `0x`.
struct UsbResource {
  std::uint16_t vendor_id = 0;
  std::uint16_t product_id = 0;
  std::string serial;         ///< Empty for a device that has none.
  int interface_number = -1;  ///< Negative where none is named: the first USB-TMC interface is meant.

  bool operator==(const UsbResource&) const = default;
};

using Resource = std::variant<TcpResource, UsbResource>;

/// Reads a VISA resource string. Throws std::invalid_argument, showing the forms that are understood.
[[nodiscard]] Resource parse_resource(std::string_view text);

/// The usual spelling, which parse_resource() reads back.
[[nodiscard]] std::string format_resource(const Resource& resource);

}  // namespace etalon
