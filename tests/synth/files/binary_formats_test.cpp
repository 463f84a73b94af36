#include <array>
#include <bit>
#include <cstdint>

#include "tests/synth/files/reading.hpp"

namespace etalon::testing {
namespace {

using namespace std::string_literals;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// Little-endian, as these formats and the machines that we build for are.
template <typename Number>
void put(std::string& bytes, std::size_t offset, Number value) {
  const auto raw = std::bit_cast<std::array<char, sizeof(Number)>>(value);
  bytes.resize(std::max(bytes.size(), offset + raw.size()));
  bytes.replace(offset, raw.size(), raw.data(), raw.size());
}

/// Two samples, half a second apart.
std::string bin_waveform(char label, double origin, float first, bool wide, std::uint32_t segment = 0) {
  std::string bytes;
  put(bytes, 0, 140U);
  put(bytes, 8, 1U);
  put(bytes, 12, 2U);
  put(bytes, 32, 0.5);
  put(bytes, 40, origin);
  put(bytes, 48, 2U);
  put(bytes, 52, 1U);
  put(bytes, 112, label);
  put(bytes, 136, segment);
  const std::uint32_t data_header = wide ? 16 : 12;
  put(bytes, 140, data_header);
  put<std::uint16_t>(bytes, 144, 1);
  put<std::uint16_t>(bytes, 146, 4);
  put(bytes, 148, 8U);
  put(bytes, 140 + data_header, first);
  put(bytes, 144 + data_header, first + 1);
  return bytes;
}

std::string bin_file(std::string mark, const std::vector<std::string>& waveforms) {
  put(mark, mark.ends_with("03") ? 12 : 8, static_cast<std::uint32_t>(waveforms.size()));
  for (const std::string& waveform : waveforms) mark += waveform;
  return mark;
}

std::string trc_file() {
  std::string bytes = "WAVEDESC\0\0\0\0\0\0\0\0LECROY_2_3"s;
  put<std::uint16_t>(bytes, 32, 1);
  put<std::uint16_t>(bytes, 34, 1);
  put(bytes, 36, 346U);
  put(bytes, 60, 4U);
  put(bytes, 156, 0.25F);
  put(bytes, 160, 1.0F);
  put(bytes, 176, 0.5F);
  put(bytes, 180, -1.0);
  put(bytes, 196, 'V');
  put<std::uint16_t>(bytes, 344, 1);
  put<std::int16_t>(bytes, 346, -4);
  put<std::int16_t>(bytes, 348, 1000);
  return "#9000000350" + bytes;
}

std::string short_keyed_isf(std::string_view channel, std::string_view codes) {
  return ":WFMP:NR_P 2;:WFMP:BYT_N 1;BIT_N 8;ENC BIN;BN_F RP;BYT_O MSB;WFI \""s.append(channel) +
         ", DC coupling; 1V/div\";NR_P 2;PT_F Y;XUN \"s\";XIN 500.0E-3;XZE 1.0;PT_O 4;"
         "YUN \"V\";YMU 0.5;YOF 128.0;YZE 1.0;:CURV #12"s.append(codes);
}

TEST(KeysightBin, ReadsRigolsVersionWithWideSizes) {
  const Trace trace =
      parsed(bin_file("RG03", {bin_waveform('A', 1, 3, true), bin_waveform('B', 1, 5, true)}));
  EXPECT_THAT(trace.axis, ElementsAre(-1, -0.5));
  EXPECT_THAT(find_channel(trace, "B").values, ElementsAre(5, 6));
  EXPECT_EQ(trace.channels[0].unit, "V");
}

TEST(KeysightBin, JoinsSegmentsAndLeavesOutAnotherAxis) {
  const Trace trace =
      parsed(bin_file("AG10", {bin_waveform('1', 1, 3, false, 1), bin_waveform('1', 1, 5, false, 2),
                               bin_waveform('M', 9, 0, false)}));
  EXPECT_THAT(trace.axis, ElementsAre(1, 1.5, 1, 1.5));
  EXPECT_THAT(trace.channels.at(0).values, ElementsAre(3, 4, 5, 6));
  EXPECT_THAT(trace.warnings, ElementsAre(HasSubstr("left out 'M'")));
}

TEST(TektronixIsf, ReadsShortKeysAndSeveralChannels) {
  const Trace trace = parsed(short_keyed_isf("Ch1", "\x80\x84") + short_keyed_isf("Ch2", ";\n"));
  EXPECT_THAT(trace.axis, ElementsAre(-1, -0.5));
  EXPECT_THAT(find_channel(trace, "Ch1").values, ElementsAre(1, 3));
  EXPECT_THAT(find_channel(trace, "Ch2").values, ElementsAre(-33.5, -58));
}

TEST(TektronixIsf, ReadsEitherByteOrderAndText) {
  const auto values = [](const std::string& rest) {
    return parsed(":WFMPRE:BYT_NR 2;BN_FMT RI;XINCR 1;YMULT 2;" + rest).channels.at(0).values;
  };
  EXPECT_THAT(values("BYT_OR MSB;:CURVE #14\x01\x02\xff\xfe"), ElementsAre(516, -4));
  EXPECT_THAT(values("BYT_OR LSB;:CURVE #14\x02\x01\xfe\xff"), ElementsAre(516, -4));
  EXPECT_THAT(values("ENCDG ASC;:CURVE 258,-2\n"), ElementsAre(516, -4));
}

TEST(LeCroyTrc, ScalesItsCodes) {
  const Trace trace = parsed(trc_file());
  EXPECT_THAT(trace.axis, ElementsAre(-1, -0.5));
  EXPECT_THAT(find_channel(trace, "C2").values, ElementsAre(-2, 249));
}

TEST(BinaryTraces, CutAnywhereAreRefused) {
  for (const std::string& whole :
       {bin_file("AG10", {bin_waveform('1', 0, 1, false)}), trc_file(), short_keyed_isf("Ch1", "ab")}) {
    for (std::size_t size = 20; size < whole.size(); ++size) {
      EXPECT_THAT(refusal(whole.substr(0, size)), HasSubstr("in.csv"))
          << whole.substr(0, 4) << " cut at " << size;
    }
  }
}

}  // namespace
}  // namespace etalon::testing
