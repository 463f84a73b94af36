#include "daemon/scan/merge.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <random>

#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using Signal = std::function<double(double time_s)>;

constexpr std::size_t record_points = 60'000;

double unit_triangle(double time_s) { return 0.5 - std::abs(std::remainder(time_s - 0.15, 2.0)); }

/// Airy's peaks of 1 V on a floor of 0.1 mV, `orders` to a slope, from a sweep that is a little curved.
Signal airy(double drift_orders = 0, double orders = 5) {
  return [=](double time_s) {
    const double x = unit_triangle(time_s);
    const double sine = std::sin(std::numbers::pi * (orders * (x + 0.02 * x * x) + 0.3 + drift_orders));
    return (1 + 0.2 * x) / std::pow(1 + 99 * sine * sine, 2);
  };
}

struct Shot {
  double range_v = 2;
  double late_s = 0;  ///< How late the trigger came.
  double gain = 1;
};

/// An 8-bit scope with half a code of noise, a zero that is three codes out, and a slow recovery.
class TestScope {
 public:
  Record record(const Signal& signal, const Shot& shot, double bottom = -0.2) {
    Record record{.codes = std::vector<std::uint16_t>(record_points),
                  .volts_per_code = shot.range_v / 256,
                  .volts_at_code_zero = bottom * shot.range_v,
                  .start_s = -1.2,
                  .interval_s = 2.4 / record_points};
    const double kept = std::exp(-record.interval_s / 1e-3);
    double overdrive = 0;
    for (std::size_t i = 0; i < record_points; ++i) {
      const double input =
          (shot.gain * signal(record.time_s(i) + shot.late_s) - record.volts(0)) / record.volts_per_code + 3;
      record.codes[i] =
          static_cast<std::uint16_t>(std::clamp(std::round(input + overdrive + noise_(random_)), 0.0, 255.0));
      overdrive = kept * overdrive + (1 - kept) * 0.02 * std::max(input - 255, 0.0);
    }
    return record;
  }

  void capture(const Signal& signal, const Shot& shot = {}) {
    raw.captures.push_back(
        {.detector = record(signal, shot), .ramp = record(unit_triangle, {1.5, shot.late_s}, -0.5)});
  }

  void darken(double range_v = 2) {
    raw.darks.push_back(record([](double /*time_s*/) { return 0; }, {range_v}));
  }

  RawScan raw;

 private:
  std::mt19937 random_{1};
  std::normal_distribution<double> noise_{0, 0.5};
};

/// Root mean square, over the samples at which the truth lies between two levels.
double error_v(const Trace& trace, const Signal& truth, double low_v = 0, double high_v = 2) {
  double sum = 0;
  double count = 0;
  for (std::size_t i = 0; i < trace.samples(); ++i) {
    const double true_v = truth(trace.axis[i]);
    if (true_v < low_v || true_v > high_v) continue;
    sum += std::pow(trace.channels[0].values[i] - true_v, 2);
    ++count;
  }
  return std::sqrt(sum / count);
}

const double one_sweeps_noise_v = 2.0 / 256 * std::sqrt(0.25 + 1.0 / 12);

TEST(Merge, OneCaptureLosesOnlyItsDarkLevel) {
  TestScope scope;
  scope.capture(airy());
  EXPECT_THAT(merge_scan(scope.raw).trace.warnings, ElementsAre(HasSubstr("no dark level")));
  scope.darken();
  const Trace trace = merge_scan(scope.raw).trace;
  EXPECT_THAT(trace.warnings, IsEmpty());
  EXPECT_NEAR(error_v(trace, airy()), one_sweeps_noise_v, 0.03 * one_sweeps_noise_v);
  EXPECT_NEAR(trace.channels[0].clip_high, 2.0 / 256 * (255 - 3) - 0.4, 1e-4);
}

TEST(Merge, AveragesDespiteTriggerJitterAndTheWrongSlope) {
  TestScope scope;
  for (const double late_s : {0.011, -0.00733, 0.0, 0.3}) scope.capture(airy(), {.late_s = late_s});
  std::swap(scope.raw.captures[1], scope.raw.captures[2]);  // The base is the middle one.
  scope.darken();
  const Trace trace = merge_scan(scope.raw).trace;
  EXPECT_THAT(trace.warnings, IsEmpty());
  EXPECT_LT(error_v(trace, airy(), 0.1), 0.55 * one_sweeps_noise_v);
  EXPECT_NEAR(trace.channels[0].sigmas[record_points / 2], one_sweeps_noise_v / 2, 0.02 * one_sweeps_noise_v);
}

// Each step of this drift moves the peaks by a fifth of their width, one way on a rising slope and the other
// way on a falling one.
TEST(Merge, ADriftLeavesThePeaksWhereTheBaseHadThem) {
  TestScope scope;
  for (const double drift : {-0.016, -0.008, 0.0, 0.024, 0.032}) scope.capture(airy(drift));
  scope.darken();
  const Trace trace = merge_scan(scope.raw).trace;
  EXPECT_THAT(trace.warnings, IsEmpty());
  EXPECT_LT(error_v(trace, airy(), 0.1), 0.6 * one_sweeps_noise_v);
}

TEST(Merge, ASweepOfAnotherSpanDoesNotStretchTheTrace) {
  TestScope scope;
  scope.capture(airy());
  scope.capture(airy(0, 5.02));
  scope.darken();
  EXPECT_LT(error_v(merge_scan(scope.raw).trace, airy(), 0.1), 0.75 * one_sweeps_noise_v);
}

TEST(Merge, LeavesOutASweepOfAnotherShapeAndSaysSo) {
  TestScope scope;
  const Signal hopped = [before = airy(), after = airy(0.2)](double time_s) {
    return unit_triangle(time_s) < 0.2 ? before(time_s) : after(time_s);
  };
  for (const Signal& signal : {airy(), airy(), hopped}) scope.capture(signal);
  scope.darken();
  const Trace trace = merge_scan(scope.raw).trace;
  EXPECT_THAT(trace.warnings, ElementsAre(HasSubstr("1 of 3 sweeps were left out")));
  EXPECT_LT(error_v(trace, airy(), 0.1), 0.75 * one_sweeps_noise_v);
}

TEST(Merge, GainsReachFortyDecibelsDownDespiteTheirErrorsAndRecovery) {
  TestScope scope;
  const Signal narrow = airy(0, 20);  // Its peaks fall faster than the scope recovers.
  for (const Shot& shot : {Shot{.range_v = 2}, {0.2, 0.004, 1.04}, {0.02, -0.003, 0.97}}) {
    scope.capture(narrow, shot);
    scope.darken(shot.range_v);
  }
  const Trace trace = merge_scan(scope.raw).trace;
  EXPECT_THAT(trace.warnings, IsEmpty());
  EXPECT_LT(error_v(trace, narrow, 0, 1.2e-4), 0.6e-4);
  // Every sample is as good as its sigma says, those that follow a peak too.
  const Channel& detector = trace.channels[0];
  double worst = 0;
  for (std::size_t i = 0; i < trace.samples(); ++i) {
    worst = std::max(worst, std::abs(detector.values[i] - narrow(trace.axis[i])) / detector.sigmas[i]);
  }
  EXPECT_LT(worst, 6);
}

TEST(Merge, LeavesOutAGainWithoutADarkLevel) {
  TestScope scope;
  scope.capture(airy());
  scope.capture(airy(), {.range_v = 0.2});
  scope.darken();
  EXPECT_THAT(merge_scan(scope.raw).trace.warnings, ElementsAre(HasSubstr("gain 2 of 2 was left out")));
}

TEST(Merge, NamesClippingAndKeepsItRecognisable) {
  TestScope scope;
  for (int i = 0; i < 2; ++i) scope.capture(airy(), {.range_v = 1});
  scope.darken(1);
  const MergedScan merged = merge_scan(scope.raw);
  ASSERT_EQ(merged.problems.size(), 1U);
  EXPECT_EQ(merged.problems[0].fault(), SignalFault::clipped);
  EXPECT_EQ(std::ranges::max(merged.trace.channels[0].values), merged.trace.channels[0].clip_high);
}

TEST(Merge, NamesNoLight) {
  TestScope scope;
  scope.capture([](double /*time_s*/) { return 0; });
  scope.darken();
  EXPECT_THAT(merge_scan(scope.raw).trace.warnings, Contains(HasSubstr("no light")));
}

TEST(Merge, RefusesADamagedScan) {
  TestScope scope;
  scope.capture(airy());
  const std::vector<std::function<void(RawScan&)>> damages{
      [](RawScan& raw) { raw.captures.clear(); },
      [](RawScan& raw) { raw.captures[0].ramp->codes.clear(); },
      [](RawScan& raw) { raw.captures[0].detector.interval_s = 0; },
      [](RawScan& raw) { raw.captures[0].detector.volts_per_code = std::nan(""); },
      [](RawScan& raw) { raw.darks.emplace_back(); },
      [](RawScan& raw) { raw.ramp_frequency_hz = 0; },
  };
  for (const auto& damage : damages) {
    RawScan raw = scope.raw;
    damage(raw);
    EXPECT_THROW(static_cast<void>(merge_scan(raw)), InputError);
  }
}

}  // namespace
}  // namespace etalon
