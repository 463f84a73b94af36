#include "drivers/usb/usbtmc_header.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "drivers/transport/instrument_error.hpp"

namespace etalon {
namespace {

using namespace std::string_literals;

// This and the first command are from a capture of a Rigol DS1054Z (linux-usbtmc, issue 8).
const std::string captured_header = "\x02\x02\xFD\x00\x37\x00\x00\x00\x01\x00\x00\x00"s;

TEST(UsbtmcHeader, EncodesACapturedCommand) {
  EXPECT_EQ(encode_message_out(1, "*idn?\n", true),
            "\x01\x01\xFE\x00\x06\x00\x00\x00\x01\x00\x00\x00*idn?\n\0\0"s);
}

TEST(UsbtmcHeader, EncodesARequestWithoutATerminatingCharacter) {
  EXPECT_EQ(encode_request_in(2, 1024), "\x02\x02\xFD\x00\x00\x04\x00\x00\x00\x00\x00\x00"s);
}

TEST(UsbtmcHeader, DecodesACapturedReply) {
  const ReplyHeader header = decode_reply_header(captured_header, 2, 1024);
  EXPECT_EQ(header.payload_bytes, 55);
  EXPECT_TRUE(header.ends_message);
}

TEST(UsbtmcHeader, RefusesWhatDoesNotAnswerTheRequest) {
  EXPECT_THROW((void)decode_reply_header(captured_header, 3, 1024), InstrumentError);
  EXPECT_THROW((void)decode_reply_header(captured_header, 2, 54), InstrumentError);
  EXPECT_THROW((void)decode_reply_header(captured_header.substr(0, 11), 2, 1024), InstrumentError);
  for (const std::size_t place : {0U, 1U, 2U}) {
    std::string damaged = captured_header;
    damaged[place] ^= 0x40;
    EXPECT_THROW((void)decode_reply_header(damaged, 2, 1024), InstrumentError) << place;
  }
}

RC_GTEST_PROP(UsbtmcHeader, PadsACommandWithZerosThatItDoesNotCount,
              (std::uint8_t tag, const std::string& payload, bool last)) {
  std::string transfer = encode_message_out(tag, payload, last);
  const std::size_t padding = transfer.size() - 12 - payload.size();
  RC_ASSERT(transfer.size() % 4 == 0U && padding < 4U);
  RC_ASSERT(transfer.substr(12) == payload + std::string(padding, '\0'));
  transfer[0] = 2;  // A reply's header differs only in this.
  const ReplyHeader header = decode_reply_header(transfer, tag, UINT32_MAX);
  RC_ASSERT(header.payload_bytes == payload.size() && header.ends_message == last);
}

RC_GTEST_PROP(UsbtmcHeader, CarriesAnySize, (std::uint8_t tag, std::uint32_t size)) {
  RC_ASSERT(decode_reply_header(encode_request_in(tag, size), tag, size).payload_bytes == size);
}

}  // namespace
}  // namespace etalon
