#include <fmt/format.h>
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <cmath>

#include "synth/files/csv_writer.hpp"
#include "tests/synth/files/reading.hpp"

namespace etalon::testing {
namespace {

template <typename... Choices>
std::string any_of(Choices&&... choices) {
  return *rc::gen::elementOf(std::vector<std::string>{std::forward<Choices>(choices)...});
}

Trace random_trace() {
  Trace trace{.axis_kind = AxisKind::time_s};
  const int rows = *rc::gen::inRange(2, 40);
  const int start = *rc::gen::inRange(-50, 50);
  for (int i = 0; i < rows; ++i) trace.axis.push_back((start + i + 0.5) / 1024);
  for (int left = *rc::gen::inRange(1, 4); left > 0; --left) {
    Channel channel{.name = fmt::format("CH{} (V)", left), .unit = "V"};
    for (int i = 0; i < rows; ++i) {
      channel.values.push_back(*rc::gen::inRange(-99'999, 99'999) *
                               std::pow(10.0, *rc::gen::inRange(-12, 4)));
    }
    trace.channels.push_back(channel);
  }
  return trace;
}

void assert_same(const Trace& read, const Trace& written) {
  RC_ASSERT(read.axis_kind == written.axis_kind);
  RC_ASSERT(read.axis == written.axis);
  RC_ASSERT(read.channels.size() == written.channels.size());
  for (std::size_t i = 0; i < read.channels.size(); ++i) {
    RC_ASSERT(read.channels[i].name == written.channels[i].name);
    RC_ASSERT(read.channels[i].values == written.channels[i].values);
  }
  RC_ASSERT(read.warnings.empty());
}

RC_GTEST_PROP(CsvWriter, ReadsBackExactly, ()) {
  const Trace trace = random_trace();
  assert_same(parsed(format_csv(trace_columns(trace))), trace);
}

RC_GTEST_PROP(TextTrace, IsTheSameHoweverItIsSaved, ()) {
  const Trace trace = random_trace();
  const std::string separator = any_of(",", ", ", ";", "\t", "   ", " | ");
  const std::string ending = any_of("\n", "\r\n", "\r");
  const std::string quote = any_of("", "\"");
  const std::string row_end = any_of("", separator) + ending;
  const bool decimal_comma = (separator[0] != ',' || !quote.empty()) && *rc::gen::arbitrary<bool>();

  std::string text =
      any_of("", "\ufeff") + any_of("", "Etalon 3, run 2" + ending, "# Rate: 5 kHz" + ending + ending);
  const auto add_row = [&](const std::vector<std::string>& cells) {
    text += quote + fmt::format("{}", fmt::join(cells, quote + separator + quote)) + quote + row_end;
    text += any_of("", "", "", ending, "# a remark" + ending);
  };
  std::vector<std::string> cells{"Time (s)"};
  for (const Channel& channel : trace.channels) cells.push_back(channel.name);
  add_row(cells);
  for (std::size_t row = 0; row < trace.samples(); ++row) {
    cells = {fmt::format("{}", trace.axis[row])};
    for (const Channel& channel : trace.channels) {
      cells.push_back(fmt::format("{:+.17E}", channel.values[row]));
    }
    for (std::string& cell : cells) std::ranges::replace(cell, '.', decimal_comma ? ',' : '.');
    add_row(cells);
  }
  RC_LOG() << text;
  assert_same(parsed(text), trace);
}

TEST(CsvWriter, KeepsNamesTextAndGapsEmpty) {
  const std::vector<double> values{1.5, NAN};
  EXPECT_EQ(format_csv({{"=1+1", values}, {" @x", {}}, {"a,\"b\"", values}}),
            "'=1+1,' @x,\"a,\"\"b\"\"\"\n1.5,,1.5\n,,\n");
}

TEST(CsvWriter, HeadingsSayTheUnitThatTheValuesNowHave) {
  const Trace trace = parsed("t (ms),CH1 (mV),pd_mv,ramp\n(ms),(mV),(mV),(V)\n1,500,250,1\n2,0,0,2\n");
  const std::string text = format_csv(trace_columns(trace));
  EXPECT_EQ(text, "time_s,CH1 (V),pd_mv (V),ramp_v\n0.001,0.5,0.25,1\n0.002,0,0,2\n");
  EXPECT_EQ(parsed(text).channels[1].values[0], 0.25);
}

}  // namespace
}  // namespace etalon::testing
