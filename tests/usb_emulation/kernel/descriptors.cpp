#include "tests/usb_emulation/kernel/descriptors.hpp"

#include <initializer_list>

namespace etalon::testing {
namespace {

std::string descriptor(std::size_t type, std::initializer_list<std::size_t> fields) {
  std::string bytes{static_cast<char>(fields.size() + 2), static_cast<char>(type)};
  for (const std::size_t field : fields) bytes += static_cast<char>(field % 256);
  return bytes;
}

std::string string_descriptor(const std::string& text) {
  std::string bytes{static_cast<char>(2 * text.size() + 2), 3};
  for (const char letter : text) bytes += {letter, '\0'};
  return bytes;
}

std::string endpoint_descriptor(std::size_t address, std::size_t type, std::size_t packet_bytes) {
  return descriptor(5, {address, type, packet_bytes, packet_bytes / 256, 1});
}

}  // namespace

std::string Descriptors::device() const {
  const std::size_t vendor = identity.vendor_id;
  const std::size_t product = identity.product_id;
  return descriptor(1, {0, 2, 0, 0, 0, 64, vendor, vendor / 256, product, product / 256, 0, 1, 1, 2, 3, 1});
}

std::string Descriptors::configuration() const {
  const bool updatable = identity.vendor_id == 0x1313;
  constexpr std::size_t endpoints = 3;
  std::string parts =
      descriptor(4, {UsbtmcDevice::interface_number, 0, endpoints, as_printer ? 7U : 0xFEU, 3, 1, 0}) +
      endpoint_descriptor(UsbtmcDevice::bulk_out_address, 2, firmware.packet_bytes) +
      endpoint_descriptor(UsbtmcDevice::bulk_in_address, 2, firmware.packet_bytes) +
      endpoint_descriptor(UsbtmcDevice::interrupt_address, 3, 2);
  if (updatable) parts += descriptor(4, {1, 0, 0, 0xFE, 1, 1, 0});
  return descriptor(2, {9 + parts.size(), 0, updatable ? 2U : 1U, 1, 0, 0xC0, 50}) + parts;
}

std::optional<std::string> Descriptors::find(std::uint16_t type_and_index) const {
  switch (type_and_index) {
    case 0x100:
      return device();
    case 0x200:
      return configuration();
    case 0x300:
      return descriptor(3, {0x09, 0x04});
    case 0x301:
      return string_descriptor(identity.maker);
    case 0x302:
      return string_descriptor(identity.model);
    case 0x303:
      return string_descriptor(identity.serial);
    default:
      return std::nullopt;
  }
}

}  // namespace etalon::testing
