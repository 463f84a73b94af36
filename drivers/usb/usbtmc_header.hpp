#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace etalon {

/// Every bulk transfer begins with a header of this size.
constexpr std::size_t usbtmc_header_bytes = 12;

/// Tags run from 1 to 255 and round again. Some devices ignore a transfer with tag 0.
[[nodiscard]] constexpr std::uint8_t next_bulk_tag(std::uint8_t tag) {
  return static_cast<std::uint8_t>(tag % 255 + 1);
}

/// DEV_DEP_MSG_OUT: header, payload and padding.
[[nodiscard]] std::string encode_message_out(std::uint8_t tag, std::string_view payload, bool ends_message);

/// REQUEST_DEV_DEP_MSG_IN, with no terminating character, since a block may hold any byte.
[[nodiscard]] std::string encode_request_in(std::uint8_t tag, std::uint32_t max_bytes);

struct ReplyHeader {
  std::uint32_t payload_bytes = 0;
  bool ends_message = false;
};

/// The DEV_DEP_MSG_IN header at the start of `transfer`. Throws InstrumentError (bad_reply) unless it answers
/// the request with this tag and size.
[[nodiscard]] ReplyHeader decode_reply_header(std::string_view transfer, std::uint8_t tag,
                                              std::uint32_t max_bytes);

}  // namespace etalon
