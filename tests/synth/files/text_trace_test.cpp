#include <fmt/core.h>

#include "synth/files/byte_source.hpp"
#include "synth/files/text_file.hpp"
#include "tests/support/scratch_dir.hpp"
#include "tests/synth/files/reading.hpp"

namespace etalon::testing {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::DoubleEq;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

std::string as_utf16(std::u16string_view text, bool low_byte_first) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(low_byte_first ? unit & 0xffU : unit >> 8U);
    bytes += static_cast<char>(low_byte_first ? unit >> 8U : unit & 0xffU);
  }
  return bytes;
}

TEST(TraceAxis, HeadingsGiveItsKindAndUnit) {
  const auto first = [](std::string_view heading, double value) {
    const Trace trace = parsed(fmt::format("{},y\n{},1\n{},2\n", heading, value, 1.01 * value));
    return std::pair(trace.axis_kind, trace.axis.front());
  };
  EXPECT_EQ(first("Wavelength (nm)", 1550), std::pair(AxisKind::wavelength_m, 1550e-9));
  EXPECT_EQ(first("WAVELENGTH", 1550), std::pair(AxisKind::wavelength_m, 1550e-9));
  EXPECT_EQ(first("detuning_hz", 5), std::pair(AxisKind::frequency_hz, 5.0));
  EXPECT_EQ(first("freq_mhz", 5), std::pair(AxisKind::frequency_hz, 5e6));
  EXPECT_EQ(first("Frequency [mHz]", 5), std::pair(AxisKind::frequency_hz, 5e-3));
  EXPECT_EQ(first("Frequenz / THz", 193), std::pair(AxisKind::frequency_hz, 193e12));
  EXPECT_EQ(first("Position (mm)", 5), std::pair(AxisKind::index, 5.0));
}

TEST(TraceAxis, AUnitIsNeverGuessedInSilence) {
  for (const char* heading : {"Frequency,y\n", "Time (ticks),y\n", "Wavelength,y\n", ""}) {
    EXPECT_THAT(parsed(std::string(heading) + "1550.5,1\n1551.5,2\n").warnings,
                Contains(HasSubstr("--axis-unit")));
  }
  const Trace told = parsed("1550.5,1\n1551.5,2\n", {.axis_unit = "nm"});
  EXPECT_THAT(told.axis, ElementsAre(1550.5e-9, 1551.5e-9));
  EXPECT_THAT(told.warnings, IsEmpty());
  EXPECT_THAT(refusal("1.5,1\n2.5,2\n", {.axis_unit = "V"}), HasSubstr("--axis-unit V"));
}

TEST(TraceAxis, ChannelsAreNotTakenForIt) {
  EXPECT_EQ(parsed("CH1,CH2\n0.1,5\n0.2,6\n0.3,5\n").channels.size(), 2);
  EXPECT_EQ(parsed("0.1,5\n0.3,6\n0.2,5\n").channels.size(), 2);
  EXPECT_EQ(parsed("0.1,5\n0.2,6\n0.3,5\n", {.axis_unit = "none"}).channels.size(), 2);
  EXPECT_EQ(parsed("Time,Channel A\n0.1,5\n0.2,6\n").channels[0].unit, "");
}

TEST(TraceUnits, ASpectralDensityIsALevelAndNoWavelength) {
  const auto level = [](std::string_view heading) {
    const Trace trace = parsed(fmt::format("Wavelength/nm,{}\n1549,-30\n1550,-12\n", heading));
    EXPECT_THAT(trace.axis, ElementsAre(1549e-9, 1550e-9)) << heading;
    return std::pair(trace.channels.at(0).unit, trace.channels.at(0).values.at(0));
  };
  for (const char* heading : {"dBm/nm", "Power dBm/nm", "level_dbm / Hz", "Power (dBm/nm)"}) {
    EXPECT_THAT(level(heading), ::testing::Pair("dBm", -30)) << heading;
  }
  EXPECT_THAT(level("psd_mW/nm"), ::testing::Pair("W", -0.03));
  EXPECT_THAT(level("Voltage/mV"), ::testing::Pair("V", -0.03));
}

TEST(TraceAxis, TimesWithTooFewDigitsAreSpreadEvenly) {
  std::string text = "X,CH1\nSecond,Volt\n";
  for (int i = 0; i <= 1000; ++i) text += fmt::format("{:.2f},1\n", i * 1e-3);
  const Trace trace = parsed(text);
  EXPECT_NEAR(trace.axis[123], 0.123, 1e-12);
  EXPECT_THAT(trace.warnings, ElementsAre(HasSubstr("spread evenly")));
}

TEST(TraceRows, ThoseWithoutAReadingAreLeftOutWithAWarning) {
  for (const char* mark : {"", "NaN", "n/a", "#DIV/0!", "-", "inf", "9.9E37", "-1.#IND", "1e999"}) {
    const Trace trace = parsed(fmt::format("time_s,y\n0.1,{0}\n0.2,5\n{0},6\n0.4,7\n0.5,8\n", mark));
    EXPECT_THAT(trace.axis, ElementsAre(0.2, 0.4, 0.5)) << mark;
    EXPECT_THAT(trace.channels[0].values, ElementsAre(5, 7, 8)) << mark;
    EXPECT_THAT(trace.warnings, ElementsAre(HasSubstr("2 of 5 rows"))) << mark;
  }
}

TEST(TraceRows, AnEmptyChannelDoesNotTakeTheRowsWithIt) {
  const Trace trace = parsed("time_s,off,y\n0.1,,5\n0.2,,6\n");
  EXPECT_THAT(trace.channels.at(0).values, ElementsAre(5, 6));
  EXPECT_THAT(trace.warnings, ElementsAre(HasSubstr("'off'")));
}

TEST(TraceRows, OverRangeMarksCountAsClipped) {
  const Trace trace = parsed("Time,A\n(s),(mV)\n0.1,900\n0.2,∞\n0.3,-∞\n0.4,-800\n");
  EXPECT_THAT(trace.channels[0].values, ElementsAre(0.9, 0.9, -0.8, -0.8));
  EXPECT_EQ(trace.channels[0].clip_high, 0.9);
  EXPECT_THAT(trace.warnings, ElementsAre(HasSubstr("over range")));
}

TEST(TraceRows, ADamagedCellIsNamedWhereverItIs) {
  for (const char* cell : {"about 2", "2 V", "(2.5)", "1.2.3"}) {
    for (int line = 2; line <= 5; ++line) {
      std::string text = "time_s,y\n";
      for (int i = 2; i <= 9; ++i) text += fmt::format("0.{},{}\n", i, i == line ? cell : "1.5");
      EXPECT_THAT(refusal(text), HasSubstr(fmt::format("in.csv:{}: '{}' in column 2", line, cell)));
    }
  }
  EXPECT_THAT(refusal("time_s,y\n0.1,5\n0.2,1,234.5\n0.3,6\n0.4,7\n"),
              HasSubstr("in.csv:3: '234.5' is in column 3"));
}

TEST(TraceRows, ADamagedFirstRowWithoutHeadingsIsNotLostInSilence) {
  EXPECT_THAT(parsed("about 0.1,5\n0.2,6\n0.3,7\n").warnings, Contains(HasSubstr("line 1 ('about 0.1,5')")));
}

TEST(TraceRows, ALastLineThatIsCutShortIsLeftOut) {
  const Trace trace = parsed("time_s,y\n0.1,5e-3\n0.2,6e-3\n0.3,7e-");
  EXPECT_EQ(trace.samples(), 2);
  EXPECT_THAT(trace.warnings, ElementsAre(HasSubstr("line 4")));
}

TEST(TraceRows, OneLongLineIsOneChannel) {
  std::string text = "1.5E-01";
  for (int i = 1; i < 300; ++i) text += ",2.5E-01";
  EXPECT_EQ(parsed(text).samples(), 300);
}

TEST(TraceRows, LinesAreCountedAcrossBlocks) {
  // Each length of title puts the end of a block at another place in a line, and between CR and LF.
  for (std::size_t title = 1; title <= 9; ++title) {
    std::string text = std::string(title, '#') + "\r\ntime_s,y\r\n";
    const std::size_t rows = ByteSource::block_bytes / 9 + 50;
    for (std::size_t i = 0; i < rows; ++i) text += "0.5,1.5\r\n";
    EXPECT_THAT(refusal(text + "0.5,x\r\n"), HasSubstr(fmt::format("in.csv:{}:", rows + 3)));
  }
}

TEST(TraceDecimals, DoubtIsNamedAndAFlagSettlesIt) {
  const char* tabs = "t\ty\n1\t1,234\n2\t5,678\n";
  EXPECT_THAT(refusal(tabs), AllOf(HasSubstr("'1,234'"), HasSubstr("--decimal")));
  EXPECT_EQ(parsed(tabs, {.decimal_mark = DecimalMark::comma}).channels[0].values[0], 1.234);
  EXPECT_EQ(parsed(tabs, {.decimal_mark = DecimalMark::point}).channels[0].values[0], 1234);

  const char* one_column = "0,25\n0,5\n1,75\n";
  EXPECT_THAT(refusal(one_column), HasSubstr("--decimal"));
  EXPECT_THAT(parsed(one_column, {.decimal_mark = DecimalMark::comma}).channels[0].values,
              ElementsAre(0.25, 0.5, 1.75));
  EXPECT_THAT(refusal("time_s,y\n0,1,0,25\n0,2,0,5\n"), HasSubstr("--decimal"));
  EXPECT_THAT(refusal("time_s,y\n1,0,25\n2,0,5\n"), HasSubstr("--decimal"));
  EXPECT_THAT(parsed("0,25\n1,5\n2,75\n").channels[0].values, ElementsAre(25, 5, 75));
}

TEST(TraceEncodings, AllGiveTheSame) {
  const std::u16string text = u"Time (µs)\tTür (V)\r\n1\t0.5\r\n2\t0.25\r\n";
  for (const std::string& bytes :
       {as_utf16(u"\ufeff" + text, true), as_utf16(u"\ufeff" + text, false), as_utf16(text, true),
        as_utf16(text, false), std::string("\ufeffTime (µs),Tür (V)\n1,0.5\n2,0.25\n"),
        std::string("Time (\xb5s),T\xfcr (V)\n1,0.5\n2,0.25\n")}) {
    const Trace trace = parsed(bytes);
    EXPECT_THAT(trace.axis, ElementsAre(1e-6, 2e-6));
    EXPECT_EQ(trace.channels[0].name, "Tür (V)");
  }
}

TEST(TraceEncodings, AnotherCodePageIsAskedFor) {
  const char* cp1251 = "t (\xec\xf1);y\n1,5;1\n2,5;2\n";
  EXPECT_THAT(parsed(cp1251).warnings, Contains(HasSubstr("--encoding")));
  EXPECT_EQ(parsed(cp1251).axis_kind, AxisKind::index);
  EXPECT_THAT(parsed(cp1251, {.encoding = "CP1251"}).axis[0], DoubleEq(1.5e-3));
  EXPECT_THAT(refusal(cp1251, {.encoding = "runes"}), HasSubstr("'runes'"));
}

TEST(TraceFiles, WhatIsNoTraceIsNamed) {
  EXPECT_THAT(refusal(""), HasSubstr("holds no data"));
  EXPECT_THAT(refusal("time_s,y\n"), HasSubstr("no rows of numbers"));
  EXPECT_THAT(refusal("time_s,y\n0.1,\n0.2,\n"), HasSubstr("no row with a reading"));
  EXPECT_THAT(refusal("PK\x03\x04...."), HasSubstr("workbook"));
  EXPECT_THAT(refusal(std::string_view("\xa5\xa5\0\0\x01\x02\x03", 7)), HasSubstr("is not text"));
}

TEST(TraceFiles, OneForEachChannelLineUpRowByRow) {
  const ScratchDir folder;
  std::vector paths{folder.write("C1.csv", "Time,Ampl\n0.1,1\n0.2,\n0.3,3\n"),
                    folder.write("C2.csv", "Time (ms);Ampl\n100;4\n200;5\n300;6\n")};
  const Trace trace = read_trace(paths);
  EXPECT_THAT(find_channel(trace, "C1").values, ElementsAre(1, 3));
  EXPECT_THAT(find_channel(trace, "C2").values, ElementsAre(4, 6));

  paths.push_back(folder.write("later.csv", "Time,Ampl\n1.1,1\n1.2,2\n1.3,3\n"));
  EXPECT_THAT([&] { return read_trace(paths); },
              ::testing::ThrowsMessage<InputError>(HasSubstr("later.csv has 3")));
}

TEST(TextFile, IsDecodedWithPlainLineEnds) {
  const ScratchDir folder;
  EXPECT_EQ(read_text_file(folder.write("a", as_utf16(u"\ufeffa = 1 # °C\r\nb\rc", true))),
            "a = 1 # °C\nb\nc");
  EXPECT_EQ(read_text_file(folder.write("b", "#\xa0\xb0\x43\n")), "# °C\n");
}

TEST(TextFile, ThatIsTooLongOrUnreadableIsRefused) {
  const ScratchDir folder;
  const auto refused = [](const char* words) {
    return ::testing::ThrowsMessage<InputError>(HasSubstr(words));
  };
  EXPECT_THAT([&] { return read_text_file(folder.write("a", "12345"), 4); }, refused("over the limit"));
  EXPECT_THAT([] { return read_text_file("/dev/zero"); }, refused("over the limit of 1 MiB"));
  EXPECT_THAT([&] { return read_text_file(folder.path()); }, refused("Is a directory"));
  EXPECT_THAT([&] { return read_text_file(folder.path() / "absent"); }, refused("No such file"));
}

}  // namespace
}  // namespace etalon::testing
