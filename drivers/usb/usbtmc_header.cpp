#include "drivers/usb/usbtmc_header.hpp"

#include <fmt/core.h>

#include "drivers/transport/instrument_error.hpp"

namespace etalon {
namespace {

constexpr char message_out_id = 1;
constexpr char message_in_id = 2;
constexpr char end_of_message_bit = 1;

std::string bulk_header(char message_id, std::uint8_t tag, std::uint32_t size, char attributes) {
  std::string header(usbtmc_header_bytes, '\0');
  header[0] = message_id;
  header[1] = static_cast<char>(tag);
  header[2] = static_cast<char>(~tag);
  for (std::size_t i = 0; i < 4; ++i) header[4 + i] = static_cast<char>(size >> (8 * i));
  header[8] = attributes;
  return header;
}

[[noreturn]] void refuse_header(const std::string& problem) {
  throw InstrumentError(InstrumentFault::bad_reply, "the reply's USB-TMC header " + problem);
}

}  // namespace

std::string encode_message_out(std::uint8_t tag, std::string_view payload, bool ends_message) {
  std::string transfer = bulk_header(message_out_id, tag, static_cast<std::uint32_t>(payload.size()),
                                     ends_message ? end_of_message_bit : '\0');
  transfer += payload;
  transfer.resize((transfer.size() + 3) / 4 * 4, '\0');
  return transfer;
}

std::string encode_request_in(std::uint8_t tag, std::uint32_t max_bytes) {
  return bulk_header(message_in_id, tag, max_bytes, '\0');
}

ReplyHeader decode_reply_header(std::string_view transfer, std::uint8_t tag, std::uint32_t max_bytes) {
  if (transfer.size() < usbtmc_header_bytes) refuse_header(fmt::format("has only {} bytes", transfer.size()));
  const auto byte = [transfer](std::size_t i) -> std::uint32_t {
    return static_cast<std::uint8_t>(transfer[i]);
  };
  if (transfer[0] != message_in_id) refuse_header(fmt::format("has message ID {}, not 2", byte(0)));
  if (byte(1) != tag) refuse_header(fmt::format("has tag {}, not {}", byte(1), tag));
  if ((byte(1) ^ byte(2)) != 0xFF) refuse_header("has a tag that does not match its inverse");
  const std::uint32_t size = byte(4) | byte(5) << 8U | byte(6) << 16U | byte(7) << 24U;
  if (size > max_bytes) {
    refuse_header(fmt::format("declares {} bytes where {} were asked for", size, max_bytes));
  }
  return {.payload_bytes = size, .ends_message = (transfer[8] & end_of_message_bit) != 0};
}

}  // namespace etalon
