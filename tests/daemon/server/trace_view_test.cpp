#include "daemon/server/web/trace_view.hpp"

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

namespace etalon {
namespace {

/// One second of darkness, with a resonance that is one sample wide at 0.7 s.
ScanResult one_spike() {
  ScanResult scan{.job = "a",
                  .trace = {.channels = {{.name = "detector", .values = std::vector<double>(10'000)}}}};
  for (int i = 0; i < 10'000; ++i) scan.trace.axis.push_back(i / 10'000.0);
  scan.trace.channels[0].values[7000] = 1;
  return scan;
}

TEST(TraceView, KeepsTheNarrowestPeak) {
  const auto rows = trace_view(one_spike(), {.columns = 33}).at("rows");
  EXPECT_LE(rows.size(), 66);
  EXPECT_EQ(std::count_if(rows.begin(), rows.end(), [](const auto& row) { return row[1] == 1; }), 1);
}

TEST(TraceView, ZoomsToSingleSamplesWithTheFitWhereThereIsOne) {
  ScanResult scan = one_spike();
  scan.analysis.emplace().fit.curve = {.samples = {6999, 7000}, .model = {0.1, 0.9}};
  EXPECT_EQ(trace_view(scan, {.from_s = 0.69995, .to_s = 0.70005}).at("rows").dump(),
            "[[0.6999,0.0,0.1],[0.7,1.0,0.9],[0.7001,0.0,null]]");
}

TEST(TraceView, TakesWindowsThatMissTheTrace) {
  for (const auto& [from_s, to_s] : {std::pair(5.0, 6.0), std::pair(-6.0, -5.0), std::pair(0.6, 0.4)}) {
    EXPECT_EQ(trace_view(one_spike(), {.from_s = from_s, .to_s = to_s}).at("rows").size(), 1);
  }
}

TEST(TraceView, WithoutAFitThePassbandIsTheTallestPeak) {
  const auto window_s = trace_view(one_spike(), {.passband = true}).at("window_s");
  EXPECT_NEAR(window_s[0], 0.66, 0.001);
  EXPECT_NEAR(window_s[1], 0.74, 0.001);
}

}  // namespace
}  // namespace etalon
