#include "drivers/scpi/reply.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <cmath>

#include "drivers/scpi/identity.hpp"
#include "drivers/transport/reply_framer.hpp"
#include "drivers/transport/resource.hpp"
#include "tests/support/transcript.hpp"

namespace etalon {
namespace {

using testing::fails_with;

std::string as_block(const std::string& bytes) { return fmt::format("#9{:09}{}", bytes.size(), bytes); }

TEST(Reply, ReadsEachMakersNumbers) {
  EXPECT_EQ(parse_scpi_number("6.500000E-02"), 0.065);
  EXPECT_EQ(parse_scpi_number("+5.0000000000000E-01\n"), 0.5);
  EXPECT_EQ(parse_scpi_number("+500.0E-03"), 0.5);
  EXPECT_EQ(parse_scpi_number(std::string_view("-75\0\0", 5)), -75);
  EXPECT_EQ(parse_scpi_quantity("1.00GSa/s", "Sa/s"), 1e9);
  EXPECT_EQ(parse_scpi_quantity("0.5HZ", "HZ"), 0.5);
  EXPECT_EQ(parse_scpi_quantity("1.4M", ""), 1.4e6);
}

TEST(Reply, RefusesWhatIsNotWhollyANumber) {
  for (const char* text :
       {"", "+", "+-1", "6.5E", "6.5E-", "1,2", "1 2", "nan", "inf", "1E999", "0x10", "1V"}) {
    EXPECT_FALSE(parse_scpi_number(text).has_value()) << text;
  }
  EXPECT_FALSE(parse_scpi_quantity("0.1", "V").has_value());
  EXPECT_FALSE(parse_scpi_numbers("1,,2").has_value());
}

TEST(Reply, AFlagIsOneOfFourWords) {
  EXPECT_EQ(parse_scpi_flag("0"), false);
  EXPECT_EQ(parse_scpi_flag("on"), true);
  for (const char* text : {"", "O", "OF", "00", "0.", "0,\"No error\"", "2"}) {
    EXPECT_FALSE(parse_scpi_flag(text).has_value()) << text;
  }
}

TEST(Reply, AnErrorCountsOnlyWhenWhole) {
  const std::string reply = "-113,\"Undefined header; command cannot be found\"";
  EXPECT_EQ(parse_scpi_error(reply)->code, -113);
  EXPECT_EQ(parse_scpi_error("+0,\"No error\"")->code, 0);
  for (std::size_t size = 0; size < reply.size(); ++size) {
    EXPECT_FALSE(parse_scpi_error(reply.substr(0, size)).has_value()) << size;
  }
}

RC_GTEST_PROP(Reply, NumbersSurviveTheWire, (double value)) {
  RC_PRE(std::isfinite(value));
  RC_ASSERT(std::abs(*parse_scpi_number(format_scpi_number(value)) - value) <= 1e-9 * std::abs(value));
}

RC_GTEST_PROP(Reply, ABlockIsReadWholeOrNotAtAll, (const std::string& bytes)) {
  const std::string reply = as_block(bytes);
  RC_ASSERT(std::string(*parse_scpi_block(reply)) == bytes);
  RC_ASSERT(!parse_scpi_block(reply.substr(0, *rc::gen::inRange<std::size_t>(0, reply.size()))).has_value());
  RC_ASSERT(!parse_scpi_block(reply + "x").has_value());
}

RC_GTEST_PROP(Framer, FindsTheSameRepliesHoweverTheStreamIsCut, (const std::vector<std::string>& payloads)) {
  std::vector<std::string> sent;
  std::string stream;
  for (const std::string& payload : payloads) {
    sent.push_back("DAT2," + as_block(payload + "\n#12\n"));
    stream += sent.back() + "\n\n";  // Siglent's two line feeds.
    sent.emplace_back("-222,\"not #11 a block\"");
    stream += sent.back() + "\r\n";
  }
  ReplyFramer framer;
  std::vector<std::string> found;
  const auto piece = *rc::gen::inRange<std::size_t>(1, 70);
  for (std::size_t i = 0; i < stream.size(); i += piece) {
    framer.append(std::string_view(stream).substr(i, piece));
    while (auto reply = framer.take()) found.push_back(*reply);
  }
  RC_ASSERT(found == sent);
  RC_ASSERT(!framer.holds_reply());
}

TEST(Framer, RefusesRepliesOverItsLimitsOrOutOfStep) {
  for (const std::string& stream : {std::string("#9999999999"), std::string("#13abcd\n"),
                                    std::string(ReplyFramer::max_text_bytes + 1, 'x')}) {
    ReplyFramer framer;
    framer.append(stream);
    EXPECT_TRUE(fails_with(InstrumentFault::bad_reply, "", [&] { return framer.take(); }));
  }
}

TEST(Identity, IsReadDespitePaddingAndMatchedWhateverTheCase) {
  const Identity identity = parse_identity("Rigol Technologies,DG1062Z,DG1ZA1,03.01.12  \n");
  EXPECT_EQ(identity, (Identity{"Rigol Technologies", "DG1062Z", "DG1ZA1", "03.01.12"}));
  EXPECT_TRUE(identity.matches("SIGLENT*|RIGOL*", "DG1??2Z"));
  EXPECT_FALSE(identity.matches("RIGOL*", "DG1062"));
  for (const char* reply : {"0", "Thorlabs,CLD1015", ",,,", "Thor\xFFlabs,CLD1015,M1,2.3.0"}) {
    EXPECT_TRUE(fails_with(InstrumentFault::bad_reply, "*IDN?", [&] { return parse_identity(reply); }));
  }
}

TEST(Resource, ReadsVisaStrings) {
  EXPECT_EQ(parse_resource("TCPIP0::127.0.0.1::5025::SOCKET"), Resource(TcpResource{"127.0.0.1", 5025}));
  EXPECT_EQ(parse_resource("tcpip::[::1]::5555::socket"), Resource(TcpResource{"::1", 5555}));
  EXPECT_EQ(parse_resource("USB0::0x1313::0x804F::M00793223::INSTR"),
            Resource(UsbResource{0x1313, 0x804F, "M00793223"}));
  EXPECT_EQ(parse_resource("USB0::6833::1230::DS1ZA1::0::INSTR"),
            Resource(UsbResource{0x1AB1, 0x04CE, "DS1ZA1", 0}));
}

TEST(Resource, RefusesTheRest) {
  for (const char* text :
       {"", "::", ":::", "GPIB0::5::INSTR", "TCPIP0::host::INSTR", "TCPIP0::host::SOCKET",
        "TCPIP0::host::0::SOCKET", "TCPIP0::host::65536::SOCKET", "TCPIP0::::1::SOCKET",
        "USB0::0x1313::0x804F::INSTR", "USB0::0x11313::0x804F::M1::INSTR", "USBx::1::2::M1::INSTR"}) {
    EXPECT_THROW(static_cast<void>(parse_resource(text)), std::invalid_argument) << text;
  }
}

RC_GTEST_PROP(Resource, IsWrittenAsItIsRead, (std::uint16_t vendor, std::uint16_t product, bool has_serial)) {
  const Resource resource = UsbResource{vendor, product, has_serial ? "M0-1" : "", *rc::gen::inRange(-1, 4)};
  RC_ASSERT((parse_resource(format_resource(resource)) == resource));
}

}  // namespace
}  // namespace etalon
