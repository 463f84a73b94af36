#include "synth/measure/slopes.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <numbers>
#include <random>

namespace etalon {
namespace {

/// A wave from -1 to 1 on an 8-bit channel with half a code of noise.
std::vector<double> scope_ramp(std::size_t samples, const std::function<double(double)>& wave) {
  std::mt19937 random(1);
  std::normal_distribution<double> noise(0, 0.5);
  std::vector<double> ramp(samples);
  for (std::size_t i = 0; i < samples; ++i) {
    ramp[i] = std::round(100 * wave(static_cast<double>(i)) + noise(random)) / 100;
  }
  return ramp;
}

/// At its lowest at 0.
double triangle(double periods) { return 4 * std::abs(std::remainder(periods, 1)) - 1; }

TEST(Slopes, FindsTheTurnsOfATriangleAndItsStubs) {
  const auto slopes = find_slopes(scope_ramp(22'000, [](double i) { return triangle((i - 1000) / 20'000); }));
  ASSERT_EQ(slopes.size(), 4);
  EXPECT_NEAR(slopes[1].begin, 1000, 10);
  EXPECT_NEAR(slopes[2].begin, 11'000, 5);
  EXPECT_NEAR(slopes[3].begin, 21'000, 10);
  EXPECT_TRUE(slopes[1].rising);
  EXPECT_FALSE(slopes[2].rising);
  EXPECT_NEAR(slopes[0].swing, 0.1, 0.01);
  EXPECT_NEAR(slopes[1].swing, 1, 0.01);
}

TEST(Slopes, FindsEveryTurnOfManyPeriodsOfASine) {
  const auto slopes =
      find_slopes(scope_ramp(20'000, [](double i) { return std::sin(std::numbers::pi * i / 200); }));
  ASSERT_EQ(slopes.size(), 101);
  for (std::size_t i = 1; i < slopes.size(); ++i) EXPECT_NEAR(slopes[i].begin, 200 * i - 100, 3);
}

TEST(Slopes, GivesASawtoothsFlybackFewSamples) {
  const auto slopes =
      find_slopes(scope_ramp(9000, [](double i) { return std::fmod(i + 500, 4000) / 2000 - 1; }));
  ASSERT_EQ(slopes.size(), 5);
  EXPECT_LT(slopes[1].samples(), 40);
  EXPECT_NEAR(slopes[2].samples(), 4000, 20);
}

TEST(Slopes, IgnoresAGlitch) {
  std::vector<double> ramp = scope_ramp(5000, [](double i) { return 1 - i / 2500; });
  ramp[1234] = -5;
  EXPECT_EQ(find_slopes(ramp).size(), 1);
}

TEST(Slopes, FindsNoneInNoiseOrNothing) {
  EXPECT_TRUE(find_slopes(scope_ramp(20'000, [](double /*i*/) { return 0.3; })).empty());
  EXPECT_TRUE(find_slopes(std::vector<double>(100, 1)).empty());
  EXPECT_TRUE(find_slopes({}).empty());
}

}  // namespace
}  // namespace etalon
