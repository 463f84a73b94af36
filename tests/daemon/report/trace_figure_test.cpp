#include "daemon/report/trace_figure.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace etalon {
namespace {

TEST(ResonanceFigure, DrawsDecibelsAsDecibelsAndMarksOnePeriod) {
  Trace trace{.axis_kind = AxisKind::wavelength_m, .channels = {{.name = "drop [dB]"}}};
  for (int i = 0; i <= 2000; ++i) {  // A peak each nanometre, 20 dB above its troughs.
    trace.axis.push_back(1e-9 * (1549.5 + 0.005 * i));
    trace.channels[0].values.push_back(0.1 /
                                       (1 + 99 * std::pow(std::sin(M_PI * 1e9 * trace.axis.back()), 2)));
  }
  const ResonanceReport report = report_resonances(trace, {.signal = "1"});
  const Panel panel = resonance_figure(trace, trace.channels[0], "dB", report, "ring").panels.at(0);
  EXPECT_EQ(panel.y_label, "drop (dB)");
  EXPECT_NEAR(std::ranges::min(panel.series.at(0).y), -30, 0.01);
  EXPECT_NEAR(panel.series.at(1).y.at(3), -10, 0.05);
  EXPECT_NEAR(panel.shades.at(0).x.high - panel.shades.at(0).x.low, 1, 1e-3);
  EXPECT_EQ(channel_panel(trace, trace.channels[0]).y_label, "drop (linear)");
}

}  // namespace
}  // namespace etalon
