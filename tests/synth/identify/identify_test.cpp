#include "synth/identify/identify.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "synth/identify/poles.hpp"
#include "synth/identify/target.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

using Roots = std::vector<std::complex<double>>;

/// Of 1 / prod(z - pole), over a period of 1 GHz.
Response all_pole_response(const Roots& poles, int points) {
  Response response;
  for (int k = 0; k < points; ++k) {
    std::complex<double> field = 1;
    for (const auto pole : poles) field /= std::polar(1.0, 2 * std::numbers::pi * k / points) - pole;
    response.detuning_hz.push_back(1e9 * k / points);
    response.field.push_back(field);
  }
  return response;
}

void expect_same_roots(const Roots& found, const Roots& expected, double within) {
  ASSERT_EQ(found.size(), expected.size());
  for (const auto root : expected) {
    EXPECT_TRUE(std::ranges::any_of(found, [&](auto other) { return std::abs(other - root) < within; }))
        << root;
  }
}

TEST(Identify, FindsTheOrderAndThePolesOfARationalFunction) {
  const Roots poles{{0.5, 0.8}, {-0.9, 0.1}, {0.1, -0.99}, {1.1, 0.2}, {0.7, -0.6}, {-0.5, -0.7}};
  const Identification found = identify(all_pole_response(poles, 400));
  EXPECT_TRUE(found.quality.exact());
  expect_same_roots(found.function.poles, poles, 1e-7);
}

TEST(Identify, ALongTargetIsFittedThroughAChoiceOfItsPoints) {
  const Roots poles{std::polar(0.9999, 1.0), std::polar(0.9998, 1.002), std::polar(0.9, -2.0)};
  expect_same_roots(identify(all_pole_response(poles, 50'000), {.order = 3}).function.poles, poles, 1e-7);
}

TEST(Identify, StableKeepsThePolesInsideAtTheCostOfTheFit) {
  const Identification found =
      identify(all_pole_response({{1.05, 0}, {0, 0.9}}, 200), {.order = 6, .stable = true});
  for (const auto pole : found.function.poles) EXPECT_LT(std::abs(pole), 1);
  EXPECT_LT(found.quality.fit_percent(), 90);
}

TEST(Identify, FarTooManyPolesDoNoHarm) {
  EXPECT_TRUE(identify(all_pole_response({{0.99, 0}, {0, 0.95}}, 512), {.order = 150}).quality.exact());
}

TEST(Identify, StopsAtTheNoiseAndReportsTheErrorThatIsLeft) {
  const Response clean = all_pole_response({{0.9, 0}, {0, 0.9}, {-0.5, -0.7}}, 1000);
  Response noisy = clean;
  std::mt19937_64 random(1);
  std::normal_distribution noise(0.0, 0.01);
  for (auto& field : noisy.field) field += std::complex{noise(random), noise(random)};
  const Identification found = identify(noisy);
  EXPECT_EQ(found.quality.order, 3U);
  EXPECT_LT(found.tried.back().order, 40U);
  EXPECT_NEAR(found.quality.mse, 2 * 0.01 * 0.01, 2e-5);
}

TEST(Identify, IsNotFooledByThePlateauOfAComb) {
  // Once the one strong pole is fitted, each further pole removes only one of 50 faint peaks.
  Response target = all_pole_response({0.99}, 1000);
  for (std::size_t k = 0; k < target.points(); ++k) {
    target.field[k] +=
        0.1 / (std::polar(1.0, 2 * std::numbers::pi * 50 * static_cast<double>(k) / 1000 + 1) - 0.85);
  }
  EXPECT_EQ(identify(target).quality.order, 51U);
}

TEST(Identify, AnEtalonsResponseHasThePolesOfItsDenominator) {
  const Etalon etalon{{0.87, 0.99, 0.91}, {0.3, 0.18}, {0.3, -0.2}};
  const Poles poles = etalon_poles(etalon).value();
  EXPECT_NEAR(poles.period_hz, free_spectral_range_hz(0.06), 1);
  const Response target = make_target(etalon, {.fsr_hz = poles.period_hz, .factor = 1, .floor_db = 0});
  expect_same_roots(identify(target).function.poles, poles.places, 1e-7);
}

/// With 44 + 33 poles.
Response many_peaks() {
  return make_target(
      {{0.7, 0.9, 0.8}, {0.44, 0.33}, {0.3, -0.2}},
      {.fsr_hz = free_spectral_range_hz(0.01), .factor = 1, .floor_db = 0, .points_per_fsr = 4096});
}

TEST(Identify, StartsATargetOfManyPeaksWithAPoleAtEach) {
  const Response target = many_peaks();
  const Identification found = identify(target, {.stable = true});
  EXPECT_GT(found.tried.front().order, 64U);
  EXPECT_LT(found.quality.order, 2 * 77U);
  for (const auto pole : found.function.poles) EXPECT_LT(std::abs(pole), 1);
  for (std::size_t k = 0; k < target.points(); ++k) {
    ASSERT_LT(std::abs(found.function.at(target.detuning_hz[k]) - target.field[k]), 1e-4) << k;
  }
}

TEST(Identify, GivesTheBestSoFarWhenItIsStopped) {
  for (const Response& target : {many_peaks(), all_pole_response({{0.9, 0}, {0, 0.9}, {-0.5, -0.7}}, 400)}) {
    int calls = 0;
    const Identification found =
        identify(target, {.keep_going = [&calls](std::size_t, const auto&) { return ++calls < 2; }});
    EXPECT_TRUE(found.interrupted);
    EXPECT_EQ(calls, 2);
    EXPECT_FALSE(found.quality.exact());
    EXPECT_GT(found.quality.fit_percent(), 0);
  }
}

TEST(Poles, OneCavityHasOneAtItsRoundTripGain) {
  expect_same_roots(etalon_poles({{0.81, 0.64}, {0.5}}).value().places, {0.9 * 0.8}, 1e-12);
  EXPECT_FALSE(etalon_poles({{0.9, 0.9, 0.9}, {1, std::numbers::phi / 2 + 1e-4}}));
}

TEST(Identify, AFlatTargetIsExact) { EXPECT_TRUE(identify(all_pole_response({}, 16)).quality.exact()); }

TEST(Identify, RefusesWhatCannotBeFitted) {
  Response target = all_pole_response({0.5}, 100);
  EXPECT_THROW((void)identify(target, {.order = 50}), InputError);
  EXPECT_THROW((void)identify(all_pole_response({0.5}, 7)), InputError);
  target.detuning_hz[5] = target.detuning_hz[4];
  EXPECT_THROW((void)identify(target), InputError);
  target = all_pole_response({0.5}, 100);
  std::ranges::fill(target.field, 0);
  EXPECT_THROW((void)identify(target), InputError);
}

}  // namespace
}  // namespace etalon
