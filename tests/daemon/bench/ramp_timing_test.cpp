#include "daemon/bench/ramp_timing.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace etalon {
namespace {

/// A triangle of 1 Hz with its tops at whole seconds, as a shot triggered at `trigger_s` records it.
Record triangle_shot(double trigger_s, double span_s) {
  Record record{
      .codes = std::vector<std::uint16_t>(2000), .start_s = -span_s / 2, .interval_s = span_s / 2000};
  for (std::size_t i = 0; i < record.codes.size(); ++i) {
    const double from_top_s = std::abs(std::remainder(trigger_s + record.time_s(i), 1));
    record.codes[i] = static_cast<std::uint16_t>(std::lround(220 - 400 * from_top_s));
  }
  return record;
}

TEST(RampTiming, CountsTheTurnsInView) {
  EXPECT_TRUE(shows_two_whole_slopes(triangle_shot(0.07, 1.2), 1));
  EXPECT_FALSE(shows_two_whole_slopes(triangle_shot(0.09, 1.2), 1));
  EXPECT_TRUE(shows_both_turns(triangle_shot(0.06, 1), 1));
  EXPECT_FALSE(shows_both_turns(triangle_shot(0.02, 1), 1));
}

TEST(RampTiming, AForcedShotHasTwoWholeSlopesAfterLessThanHalfAPeriod) {
  for (const auto& [span_s, longest_wait_s] : {std::pair(1.2, 0.38), {1.4, 0.18}, {2.0, 0.0}}) {
    for (int dark = 0; dark < 10; ++dark) {
      const double dark_s = 0.1 * dark;
      const ForcingTimes times = *times_for_two_whole_slopes(triangle_shot(dark_s, 1.2), 1, span_s);
      for (int ready = 0; ready < 20; ++ready) {
        const double ready_s = 2 + 0.053 * ready;
        const double wait_s = times.wait_s(ready_s);
        EXPECT_TRUE(wait_s >= 0 && wait_s <= longest_wait_s + 1e-3) << wait_s;
        EXPECT_TRUE(shows_two_whole_slopes(triangle_shot(dark_s + ready_s + wait_s, span_s), 1));
      }
    }
  }
}

TEST(RampTiming, AShotThatMissedATurnIsFollowedByOneThatDoesNot) {
  for (const double first_s : {-0.03, 0.0, 0.52}) {
    const ForcingTimes times = times_for_both_turns(triangle_shot(first_s, 1), 1);
    EXPECT_TRUE(shows_both_turns(triangle_shot(first_s + 1 + times.wait_s(1), 1), 1));
  }
}

TEST(RampTiming, AFastRampIsLeftToTheTriggerUnlessAnyPhaseWillDo) {
  EXPECT_FALSE(times_for_two_whole_slopes(triangle_shot(0, 1.2), 10, 0.12));
  EXPECT_TRUE(times_for_two_whole_slopes(triangle_shot(0, 1.2), 10, 0.2));
}

}  // namespace
}  // namespace etalon
