#include "drivers/transport/resource.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <optional>
#include <stdexcept>
#include <vector>

#include "drivers/transport/text.hpp"

namespace etalon {
namespace {

std::optional<std::uint16_t> parse_id(std::string_view text) {
  const bool hexadecimal = text.starts_with("0x") || text.starts_with("0X");
  if (hexadecimal) text.remove_prefix(2);
  std::uint16_t id = 0;
  const auto [stop, error] =
      std::from_chars(text.data(), text.data() + text.size(), id, hexadecimal ? 16 : 10);
  if (error != std::errc() || stop != text.data() + text.size()) return std::nullopt;
  return id;
}

/// Whether this is `kind`, with or without a board number.
bool is_interface(std::string_view field, std::string_view kind) {
  return ascii_upper(field).starts_with(kind) &&
         (field.size() == kind.size() || parse_id(field.substr(kind.size())));
}

std::optional<Resource> parse_tcp(std::string_view address) {
  const std::size_t last_separator = address.rfind("::");
  if (last_separator == std::string_view::npos) return std::nullopt;
  const auto port = parse_id(address.substr(last_separator + 2));
  std::string_view host = address.substr(0, last_separator);
  if (host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
  } else if (host.find(':') != std::string_view::npos) {
    return std::nullopt;
  }
  const bool plain =
      std::ranges::all_of(host, [](char c) { return c > ' ' && c <= '~' && c != '[' && c != ']'; });
  if (host.empty() || !plain || port.value_or(0) == 0) return std::nullopt;
  return TcpResource{std::string(host), *port};
}

std::optional<Resource> parse_usb(std::string_view address) {
  const std::vector<std::string_view> fields = split_fields(address, "::");
  if (fields.size() != 3 && fields.size() != 4) return std::nullopt;
  const auto vendor = parse_id(fields[0]);
  const auto product = parse_id(fields[1]);
  if (!vendor || !product || fields[2].ends_with(':')) return std::nullopt;
  UsbResource resource{*vendor, *product, std::string(fields[2])};
  if (fields.size() == 4) {
    const auto number = parse_id(fields[3]);
    if (!number || *number > 255) return std::nullopt;
    resource.interface_number = *number;
  }
  return resource;
}

std::optional<Resource> parse_known_resource(std::string_view text) {
  const std::size_t first = text.find("::");
  const std::size_t last = text.rfind("::");
  if (first == std::string_view::npos || last < first + 2) return std::nullopt;
  const std::string_view interface = text.substr(0, first);
  const std::string_view address = text.substr(first + 2, last - first - 2);
  const std::string kind = ascii_upper(text.substr(last + 2));
  if (is_interface(interface, "TCPIP") && kind == "SOCKET") return parse_tcp(address);
  if (is_interface(interface, "USB") && kind == "INSTR") return parse_usb(address);
  return std::nullopt;
}

}  // namespace

Resource parse_resource(std::string_view text) {
  if (auto resource = parse_known_resource(trim_padding(text))) return *std::move(resource);
  const std::string upper = ascii_upper(trim_padding(text));
  if (upper.starts_with("TCPIP") && upper.ends_with("INSTR")) {
    throw std::invalid_argument(fmt::format(
        "{} names a VXI-11 or HiSLIP link, which is not supported; use the instrument's raw socket, as in "
        "TCPIP0::HOST::5025::SOCKET (the port is 5555 on Rigol and 4000 on Tektronix)",
        quote_bytes(text)));
  }
  throw std::invalid_argument(
      fmt::format("{} is not a resource string; write USB0::0x1313::0x804F::SERIAL::INSTR or "
                  "TCPIP0::HOST::PORT::SOCKET (`etalon doctor` lists what is plugged in)",
                  quote_bytes(text)));
}

std::string format_resource(const Resource& resource) {
  if (const auto* tcp = std::get_if<TcpResource>(&resource)) {
    const bool ipv6 = tcp->host.find(':') != std::string::npos;
    return fmt::format("TCPIP0::{}::{}::SOCKET", ipv6 ? "[" + tcp->host + "]" : tcp->host, tcp->port);
  }
  const auto& usb = std::get<UsbResource>(resource);
  return fmt::format("USB0::0x{:04X}::0x{:04X}::{}{}::INSTR", usb.vendor_id, usb.product_id, usb.serial,
                     usb.interface_number < 0 ? "" : fmt::format("::{}", usb.interface_number));
}

}  // namespace etalon
