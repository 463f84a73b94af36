#include "synth/verdict/performance.hpp"

#include <gtest/gtest.h>

#include <random>

namespace etalon {
namespace {

constexpr Band fifteen_fsrs{15 * 299'792'458.0 / 1.8, 299'792'458.0 / 1.8};

Etalon best_three_cavities() { return {{0.87, 0.99, 0.99, 0.91}, {0.30, 0.06, 0.18}}; }

struct Recording {
  Channel signal;
  FitSummary fit;
};

// One slope of 8 GHz, on a dark level and a rising power.
Recording record_slope(const Etalon& seen, double noise) {
  Recording recording{
      .fit = {.etalon = best_three_cavities(), .curve = {.slope_starts = {0}, .noise = noise}}};
  FittedCurve& curve = recording.fit.curve;
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  constexpr std::size_t samples = 20'000;
  for (std::size_t i = 0; i < samples; ++i) {
    const double along = static_cast<double>(i) / samples;
    curve.samples.push_back(i);
    curve.detuning_hz.push_back(4e9 - 8e9 * along);
    curve.offset.push_back(0.02);
    curve.envelope.push_back(2 + along);
    recording.signal.values.push_back(0.02 + (2 + along) * transmission(seen, curve.detuning_hz[i]) +
                                      noise * normal(random));
  }
  return recording;
}

TEST(Performance, OfTheModelMatchesABruteForceSearch) {
  const Performance performance = performance_of(best_three_cavities(), fifteen_fsrs);
  EXPECT_NEAR(performance.rejection_db, -39.82, 0.02);
  EXPECT_NEAR(performance.insertion_loss_db, 0.164, 0.002);
  EXPECT_NEAR(*performance.fsr_hz, fifteen_fsrs.fsr_hz, 1e3);
}

TEST(Performance, ARipplingPassbandIsJudgedAboutItsMiddle) {
  for (const double mistrim_rad : {-0.02, 0.02}) {
    Etalon etalon = best_three_cavities();
    etalon.phases_rad = {mistrim_rad, mistrim_rad, -mistrim_rad};
    const double centre_hz = passband_centre_hz(etalon, fifteen_fsrs, -1e9, 1e9);
    EXPECT_NEAR(centre_hz, 0, 1e7);
    EXPECT_LT(performance_of(etalon, fifteen_fsrs, centre_hz).rejection_db, -38);
  }
}

TEST(Performance, IsMeasuredOffTheSamples) {
  const auto [signal, fit] = record_slope(best_three_cavities(), 1e-5);
  const auto measured = measure_performance(signal, fit, fifteen_fsrs, 0);
  EXPECT_NEAR(measured->rejection_db, -39.82, 0.3);
  EXPECT_NEAR(*measured->fsr_hz, fifteen_fsrs.fsr_hz, 1e5);
  EXPECT_LT(measured->noise_floor_db, -48);
}

TEST(Performance, ShowsALeakThatTheModelLacks) {
  auto [signal, fit] = record_slope(best_three_cavities(), 1e-5);
  for (std::size_t i = 12'000; i < 12'500; ++i) signal.values[i] += 0.01 * fit.curve.envelope[i];
  EXPECT_NEAR(measure_performance(signal, fit, fifteen_fsrs, 0)->rejection_db, -20 + 0.164, 0.2);
}

TEST(Performance, NeverClaimsMoreThanTheNoiseAllows) {
  const auto [signal, fit] = record_slope(best_three_cavities(), 0.02);
  const auto measured = measure_performance(signal, fit, fifteen_fsrs, 0);
  EXPECT_GT(measured->noise_floor_db, -30);
  EXPECT_GE(measured->rejection_db, measured->noise_floor_db);
  EXPECT_LT(measured->rejection_db, measured->noise_floor_db + 2);
}

TEST(Performance, IsNotMeasuredWhereThePeakWasLeftOutOrTheSweepIsShort) {
  auto [signal, fit] = record_slope(best_three_cavities(), 1e-5);
  EXPECT_FALSE(measure_performance(signal, fit, {9e9, 1e8}, 0));
  FittedCurve& curve = fit.curve;
  curve.samples.erase(curve.samples.begin() + 10'000);
  for (auto* list : {&curve.detuning_hz, &curve.offset, &curve.envelope}) list->erase(list->begin() + 10'000);
  EXPECT_FALSE(measure_performance(signal, fit, fifteen_fsrs, 0));
}

}  // namespace
}  // namespace etalon
