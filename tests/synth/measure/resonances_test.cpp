#include "synth/measure/resonances.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <random>

namespace etalon {
namespace {

using std::numbers::pi;

/// An Airy comb between 0 and 1 with its peaks at whole numbers, each 1 / `finesse` wide at half height.
double airy(double order, double finesse) {
  const double contrast = 1 / std::pow(std::sin(pi / 2 / finesse), 2) - 2;
  return ((1 + contrast) / (1 + contrast * std::pow(std::sin(pi * order), 2)) - 1) / contrast;
}

/// A signal from 0.5 to 12.5, so over twelve peaks.
struct Sweep {
  std::vector<double> axis;
  std::vector<double> power;

  Sweep(int samples, const std::function<double(double)>& signal) {
    for (int i = 0; i < samples; ++i) {
      axis.push_back(0.5 + 12.0 * i / (samples - 1));
      power.push_back(signal(axis.back()));
    }
  }

  /// `memory` is how much of each sample's noise stays for the next.
  Sweep& add_noise(double sigma, unsigned seed, double memory = 0) {
    std::mt19937 random(seed);
    std::normal_distribution<double> normal(0, sigma * std::sqrt(1 - memory * memory));
    double noise = 0;
    for (double& value : power) value += noise = memory * noise + normal(random);
    return *this;
  }

  [[nodiscard]] ResonanceSummary found(const ResonanceOptions& options = {}) const {
    return find_resonances(axis, power, options);
  }
};

void expect_comb(const ResonanceSummary& summary, double finesse, double width_tolerance,
                 std::size_t count = 12) {
  EXPECT_EQ(summary.resonances.size(), count);
  EXPECT_NEAR(summary.fsr.value_or(0), 1, 0.02);
  EXPECT_NEAR(summary.fwhm.value_or(0) * finesse, 1, width_tolerance);
}

TEST(Resonances, MatchTheAiryFormAtAnyFinesse) {
  for (const double finesse : {2.1, 3.0, 6.0, 30.0, 400.0}) {
    SCOPED_TRACE(finesse);
    const Sweep sweep(static_cast<int>(300 * finesse), [&](double x) { return 3 + 2 * airy(x, finesse); });
    const ResonanceSummary summary = sweep.found();
    expect_comb(summary, finesse, 0.02);
    EXPECT_NEAR(summary.resonances.at(4).centre, 5, 0.01 / finesse);
    EXPECT_NEAR(summary.resonances.at(4).baseline, 3, 0.04);
    EXPECT_NEAR(summary.resonances.at(4).height, 2, 0.04);
  }
}

TEST(Resonances, AreFoundInWhiteAndCorrelatedNoise) {
  for (unsigned seed = 0; seed < 5; ++seed) {
    for (const double finesse : {2.5, 40.0}) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", finesse " << finesse);
      const Sweep clean(24'000, [&](double x) { return airy(x, finesse); });
      expect_comb(Sweep(clean).add_noise(0.25, seed).found(), finesse, 0.2);
      expect_comb(Sweep(clean).add_noise(0.05, seed, 0.95).found(), finesse, 0.2);
    }
  }
}

TEST(Resonances, NoiseAloneGivesNone) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    for (const double memory : {0.0, 0.9, 0.99, 0.9999}) {
      Sweep noise(3000, [](double /*x*/) { return 0.0; });
      EXPECT_EQ(noise.add_noise(1, seed, memory).found().resonances.size(), 0) << seed << ", " << memory;
      const double step = seed % 2 == 0 ? 3 : 1.55;
      for (double& value : noise.power) value = std::round(value / step);
      EXPECT_EQ(noise.found().resonances.size(), 0) << seed << ", " << memory << ", digitised";
    }
  }
  EXPECT_FALSE(Sweep(100, [](double /*x*/) { return 1.0; }).found().fwhm);
  EXPECT_FALSE(Sweep(100, [](double x) { return x; }).found().fwhm);
  EXPECT_FALSE(Sweep(3000, [](double x) { return std::round(3 * x); }).found().fwhm);
}

TEST(Resonances, DipsAreToldFromRippleOnASlope) {
  const Sweep ring(
      600, [](double x) { return (1 + x / 20) * (1 - 0.3 * airy(x, 12)) * (1 + 0.05 * std::sin(33 * x)); });
  const ResonanceSummary summary = ring.found({.dips = true});
  expect_comb(summary, 12, 0.15);
  EXPECT_LT(summary.resonances.at(0).height, 0);

  const Sweep one_dip(
      600, [](double x) { return 1 - 0.3 / (1 + std::pow((x - 4) / 0.04, 2)) + 0.05 * std::sin(33 * x); });
  ASSERT_EQ(one_dip.found({.dips = true}).resonances.size(), 1);
  EXPECT_FALSE(one_dip.found({.dips = true}).fsr);
}

TEST(Resonances, AreFollowedDownAnEnvelopeAndOverAHump) {
  expect_comb(Sweep(6000, [](double x) { return airy(x, 20) * std::exp(-x / 4); }).add_noise(1e-3, 1).found(),
              20, 0.1);
  expect_comb(
      Sweep(6000, [](double x) { return airy(x, 20) + 3 * std::sin(x / 4); }).add_noise(0.01, 1).found(), 20,
      0.1);
}

TEST(Resonances, FringesOnASteepRampKeepTheirWidth) {
  const ResonanceSummary summary =
      Sweep(6000, [](double x) { return airy(x, 3) + 10 * x; }).add_noise(0.01, 1).found();
  expect_comb(summary, 3, 0.05);
  EXPECT_NEAR(summary.resonances.at(4).baseline, 50, 0.1);
}

TEST(Resonances, FringesOfASinusoidalSweepAreCounted) {
  // Four slopes, each of which passes 1, 2, 3 and 4.
  const auto order = [](double x) { return 2.5 - 1.9 * std::cos((x - 0.5) * pi / 3); };
  EXPECT_EQ(
      Sweep(6000, [&](double x) { return airy(order(x), 3); }).add_noise(0.01, 1).found().resonances.size(),
      16);
}

TEST(Resonances, FaintSideModesAndGlitchesAreNotCounted) {
  Sweep sweep(12'000, [](double x) { return airy(x, 50) + 0.12 * airy(x + 0.3, 50); });
  sweep.add_noise(0.01, 1).power[4100] += 6;
  expect_comb(sweep.found(), 50, 0.1);
}

TEST(Resonances, SideModesAreListedButDoNotShortenThePeriod) {
  const ResonanceSummary summary =
      Sweep(12'000, [](double x) { return airy(x, 80) + 0.5 * airy(x - 0.1, 80) + 0.25 * airy(x - 0.2, 80); })
          .add_noise(0.01, 1)
          .found();
  expect_comb(summary, 80, 0.05, 36);
  EXPECT_EQ(summary.per_period, 3);
  EXPECT_NEAR(summary.median_spacing.value_or(0), 0.1, 0.001);
  EXPECT_NEAR(summary.finesse.value_or(0), 80, 4);
}

/// Where a piezo is at `x`, if it passes its orders 1, 2 and 3 at 4, 8 and 11.6.
double quickening_order(double x) { return 1 + (x - 4) / 4 + (x - 4) * (x - 8) * (1 / 3.6 - 1 / 4.0) / 7.6; }

TEST(Resonances, AWeakerModeThatLeadsAnUnevenSweepDoesNotMoveTheFsr) {
  // The record begins between the tallest line of a period and its two weaker modes.
  const auto modes = [](double order) {
    return airy(order, 200) + 0.4 * airy(order - 0.25, 200) + 0.16 * airy(order - 0.35, 200);
  };
  const ResonanceSummary summary =
      Sweep(12'000, [&](double x) { return modes(quickening_order(x)); }).add_noise(0.003, 1).found();
  EXPECT_NEAR(summary.fsr.value_or(0), (4 + 3.6) / 2, 0.005);
}

TEST(Resonances, AnUnevenSweepShowsInTheRangeOfItsPeriods) {
  const auto [shortest, longest] =
      Sweep(6000, [](double x) { return airy(quickening_order(x), 50); }).found().fsr_range.value();
  EXPECT_NEAR(shortest, 3.6, 0.005);
  EXPECT_NEAR(longest, 4, 0.005);
}

TEST(Resonances, OverlappingLinesKeepTheirOwnPlacesAndWidths) {
  const ResonanceSummary summary = Sweep(12'000, [](double x) {
                                     return airy(x, 20) + 0.8 * airy(x - 0.08, 20);
                                   }).found({.axis_kind = AxisKind::frequency_hz});
  expect_comb(summary, 20, 0.005, 24);
  EXPECT_NEAR(summary.resonances.at(9).centre, 5.08, 1e-4);
  EXPECT_NEAR(summary.resonances.at(9).height, 0.8, 1e-3);
}

TEST(Resonances, TwoAloneGiveAnFsrOnlyIfTheyAreTwinsAndTheSweepCannotHaveTurned) {
  const Sweep twins(6000, [](double x) { return airy(x / 6 + 0.4, 40); });
  const ResonanceSummary spectrum = twins.found({.axis_kind = AxisKind::frequency_hz});
  EXPECT_EQ(spectrum.pattern, ResonancePattern::one_repeat);
  EXPECT_NEAR(spectrum.fsr.value_or(0), 6, 1e-3);
  EXPECT_EQ(twins.found({.axis_kind = AxisKind::time_s}).pattern, ResonancePattern::maybe_turns);
  const Sweep unlike(6000, [](double x) { return airy(x / 6 + 0.4, 40) * x; });
  EXPECT_EQ(unlike.found({.axis_kind = AxisKind::frequency_hz}).pattern, ResonancePattern::no_period);
}

TEST(Resonances, ASharpCombAtTheMainsPeriodIsACavity) {
  for (const auto& [finesse, pattern] :
       {std::pair(2.1, ResonancePattern::hum), {20.0, ResonancePattern::periodic}}) {
    Sweep sweep(6000, [sharpness = finesse](double x) { return airy(x, sharpness); });
    for (double& time_s : sweep.axis) time_s /= 50;
    EXPECT_EQ(sweep.add_noise(0.01, 1).found({.axis_kind = AxisKind::time_s}).pattern, pattern);
  }
}

TEST(Resonances, UnequalPeaksAtUnequalSpacingsAreCounted) {
  const auto line = [](double x, double centre) { return 1 / (1 + std::pow((x - centre) / 0.02, 2)); };
  const Sweep sweep(12'000, [&](double x) {
    return line(x, 2) + 0.6 * line(x, 2.7) + 0.8 * line(x, 6) + 0.55 * line(x, 11);
  });
  const ResonanceSummary summary = Sweep(sweep).add_noise(0.01, 1).found();
  EXPECT_EQ(summary.resonances.size(), 4);
  EXPECT_FALSE(summary.fsr);
  EXPECT_NEAR(summary.fwhm.value_or(0), 0.04, 0.002);
}

TEST(Resonances, GapsAcrossATurnAreLeftOutOfTheSpacing) {
  // Two peaks on each slope of a triangle, so that nearly half of the gaps span a turn.
  const auto triangle = [](double x) { return std::abs(std::remainder(x - 0.5, 4.0)); };
  const Sweep sweep(12'000, [&](double x) { return airy(triangle(x) + 0.2, 30); });
  const Sweep ramp(12'000, triangle);
  for (const ResonanceSummary& summary : {sweep.found({.ramp = ramp.power}), sweep.found()}) {
    expect_comb(summary, 30, 0.05);
  }
  const ResonanceSummary summary = sweep.found({.ramp = ramp.power});
  EXPECT_EQ(summary.resonances.at(0).slope, summary.resonances.at(1).slope);
  EXPECT_NE(summary.resonances.at(1).slope, summary.resonances.at(2).slope);
}

TEST(Resonances, ASawtoothsFlybackIsLeftOut) {
  const auto sawtooth = [](double x) { return std::min(x, 11.5 - 11 * (x - 11.5)); };
  const Sweep sweep(24'000, [&](double x) { return airy(sawtooth(x), 20); });
  expect_comb(sweep.found({.ramp = Sweep(24'000, sawtooth).power}), 20, 0.02, 11);
}

TEST(Resonances, AFallingAxisGivesTheSame) {
  Sweep sweep(3000, [](double x) { return airy(x, 10); });
  std::ranges::reverse(sweep.axis);
  expect_comb(sweep.found(), 10, 0.02);
}

}  // namespace
}  // namespace etalon
