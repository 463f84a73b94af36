#include <fmt/core.h>

#include "synth/files/axis_range.hpp"
#include "tests/synth/files/reading.hpp"

namespace etalon::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// The label, then first, first + step and so on.
std::string row_text(std::string_view label, double first, double step, std::size_t count,
                     char separator = ',') {
  std::string text(label);
  for (std::size_t i = 0; i < count; ++i) {
    if (!text.empty()) text += separator;
    text += fmt::format("{:.3f}", first + step * static_cast<double>(i));
  }
  return text + "\n";
}

TEST(ChannelRows, AreReadUnderComments) {
  const Trace trace =
      parsed("# Laser:\tHP81680A\n#Metric Tag, value [, value]\n" + row_text("wavelength", 1540, 0.5, 21) +
             row_text("channel_1", -20, -1, 21) + row_text("drop,dBm", -60, 2, 21));
  EXPECT_EQ(trace.axis_kind, AxisKind::wavelength_m);
  ASSERT_EQ(trace.samples(), 21);
  EXPECT_DOUBLE_EQ(trace.axis.back(), 1550e-9);
  ASSERT_EQ(trace.channels.size(), 2);
  EXPECT_EQ(trace.channels[0].name, "channel_1");
  EXPECT_EQ(trace.channels[0].values.back(), -40);
  EXPECT_EQ(trace.channels[1].unit, "dBm");
}

TEST(ChannelRows, MayBeBareAndLongerThanABlock) {
  for (const char separator : {',', ' ', ';'}) {
    const Trace trace =
        parsed(row_text("", 1500, 0.001, 130'000, separator) + row_text("", 7, 0, 130'000, separator),
               {.axis_unit = "nm"});
    ASSERT_EQ(trace.samples(), 130'000);
    EXPECT_DOUBLE_EQ(trace.axis.back(), 1629.999e-9);
    EXPECT_EQ(trace.channels.at(0).values.back(), 7);
  }
}

TEST(ChannelRows, MayHaveDecimalCommasAndTheAxisLast) {
  std::string text = row_text("P (mW)", 2.5, 0, 9, ';') + row_text("Zeit (ms)", 0, 0.5, 9, ';');
  std::ranges::replace(text, '.', ',');
  const Trace trace = parsed(text);
  EXPECT_DOUBLE_EQ(trace.axis.back(), 4e-3);
  EXPECT_DOUBLE_EQ(trace.channels.at(0).values.back(), 2.5e-3);
}

TEST(ChannelRows, AreNotAWideTableWithNumbersForHeadings) {
  const Trace trace = parsed(row_text("wavelength (nm)", 20, 1, 30) + row_text("1550", 0.5, 0, 30) +
                             row_text("1551", 0.7, 0, 30));
  EXPECT_EQ(trace.samples(), 2);
  EXPECT_EQ(trace.channels.size(), 30);
}

TEST(ChannelRows, NameADamagedCell) {
  EXPECT_THAT(refusal(row_text("time_s", 0, 1, 10) + "pd,1,2,3,4,oops,6,7,8,9,10\n"),
              HasSubstr("in.csv:2: 'oops' in column 6"));
}

TEST(ChannelRows, AreNeverShiftedByADamagedFirstCell) {
  const std::string readings = "pd,1,2,3,4,5,6,7,8,9,10\n";
  EXPECT_THAT(refusal(row_text("time_s,about", 1, 1, 9) + readings), HasSubstr("'about' in column 2"));
  const Trace trace = parsed(row_text("time_s,NaN", 1, 1, 9) + readings);
  EXPECT_EQ(trace.axis.front(), 1);
  EXPECT_EQ(trace.channels.at(0).values.front(), 2);
}

TEST(ChannelRows, WithoutAnAxisAreNotTakenAsSamplesInSilence) {
  EXPECT_THAT(parsed("1.5,3,2,7,1,8,2,8,1\n2.5,1,4,1,5,9,2,6,5\n").warnings,
              ::testing::Contains(HasSubstr("if the rows are channels")));
}

TEST(Range, KeepsBothEndsAndEachSamplesSigma) {
  Trace trace = parsed("nm,pd\n1542,1\n1543,2\n1560,3\n1579,4\n1580,5\n");
  trace.channels[0].sigmas = {0.1, 0.2, 0.3, 0.4, 0.5};
  crop(trace, parse_axis_range("1.579um:1543nm", trace.axis_kind));
  EXPECT_THAT(trace.channels[0].values, ElementsAre(2, 3, 4));
  EXPECT_THAT(trace.channels[0].sigmas, ElementsAre(0.2, 0.3, 0.4));
  crop(trace, parse_axis_range("1550nm:", trace.axis_kind));
  EXPECT_THAT(trace.axis, ElementsAre(1560e-9, 1579e-9));
}

TEST(Range, IsRefusedInAnotherUnitOrOutsideTheTrace) {
  for (const char* text : {"1s:2s", "1543:1579", "1543nm", ":", "a:b", "1nm:2nm:3nm"}) {
    EXPECT_THROW(std::ignore = parse_axis_range(text, AxisKind::wavelength_m), InputError) << text;
  }
  Trace trace = parsed("nm,pd\n1542,1\n1580,5\n");
  EXPECT_THAT([&] { crop(trace, {1e-6, 1.1e-6}); },
              ::testing::ThrowsMessage<InputError>(HasSubstr("1542 nm to 1580 nm")));
}

}  // namespace
}  // namespace etalon::testing
