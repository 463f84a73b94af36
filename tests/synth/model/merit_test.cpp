#include "synth/model/merit.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"
#include "tests/support/random_etalon.hpp"

namespace etalon {
namespace {

TEST(Merit, OneCavityFollowsAirysFormula) {
  const Etalon etalon{{0.87, 0.91}, {0.9}};
  const double fsr_hz = free_spectral_range_hz(0.9);
  const double loop = std::sqrt(0.87 * 0.91);
  const double at_edge =
      1 / (1 + 4 * loop / std::pow(1 - loop, 2) * std::pow(std::sin(0.1 * std::numbers::pi), 2));
  const Merit found = merit(etalon, {fsr_hz, 0.2 * fsr_hz});
  EXPECT_NEAR(found.rejection_db, decibels(at_edge), 1e-6);
  EXPECT_NEAR(found.insertion_loss_db, -decibels(0.13 * 0.09 / std::pow(1 - loop, 2)), 1e-6);
}

TEST(Merit, FindsAPeakAMillionthOfTheRangeWide) {
  const Etalon etalon{{0.999999, 0.999999}, {0.5}, {1.234}};
  const double fsr_hz = free_spectral_range_hz(0.5);
  const Peak peak = highest_transmission(etalon, 0, fsr_hz);
  EXPECT_NEAR(peak.power, 1, 1e-7);
  EXPECT_NEAR(peak.detuning_hz / fsr_hz, 1 - 1.234 / (2 * std::numbers::pi), 1e-9);
}

TEST(Merit, PartsTheDoubletOfTwoWeaklyCoupledCavities) {
  // The middle reflector splits the resonance into two, at round-trip phases near +-sqrt(1 - R).
  const Etalon etalon{{0.9999, 0.9999, 0.9999}, {0.5, 0.5}};
  const double fsr_hz = free_spectral_range_hz(0.5);
  const std::vector<Peak> peaks = transmission_peaks(etalon, -fsr_hz / 2, fsr_hz / 2);
  ASSERT_EQ(peaks.size(), 2U);
  EXPECT_NEAR(2 * std::numbers::pi * peaks[1].detuning_hz / fsr_hz, 0.01, 1e-5);
  EXPECT_NEAR(peaks[0].detuning_hz, -peaks[1].detuning_hz, 1e-2);
  EXPECT_NEAR(peaks[0].power, 1, 1e-6);
}

TEST(Merit, NoSampleOrListedPeakExceedsTheMaximumOrTheCeiling) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 40; ++trial) {
    const Etalon etalon = testing::random_etalon(random, 1 + trial % 6);
    const double highest = highest_transmission(etalon, -3e8, 5e8).power;
    EXPECT_LE(highest, transmission_ceiling(etalon.reflectivities, etalon.round_trip_survival) * (1 + 1e-9));
    double sampled = 0;
    for (int k = 0; k <= 4000; ++k) sampled = std::max(sampled, transmission(etalon, -3e8 + 2e5 * k));
    EXPECT_LE(sampled, highest * (1 + 1e-8));
    double listed = std::max(transmission(etalon, -3e8), transmission(etalon, 5e8));
    for (const Peak& peak : transmission_peaks(etalon, -3e8, 5e8)) listed = std::max(listed, peak.power);
    EXPECT_NEAR(listed / highest, 1, 1e-7);
  }
}

TEST(Merit, TheCeilingOfOneCavityIsItsPeak) {
  const double loop = std::sqrt(0.5 * 0.99 * 0.9);
  EXPECT_NEAR(transmission_ceiling({0.5, 0.99}, 0.9), 0.5 * 0.01 * std::sqrt(0.9) / std::pow(1 - loop, 2),
              1e-12);
}

TEST(Merit, PhasesThatOnlyShiftTheSpectrumChangeNothingAboutTheNewCentre) {
  const Etalon etalon{{0.87, 0.99, 0.91}, {0.9, 0.66}};
  const Band band = *natural_band(etalon);
  Etalon shifted = etalon;
  for (const double length_m : etalon.optical_lengths_m) {
    shifted.phases_rad.push_back(-2 * std::numbers::pi * 7e8 / free_spectral_range_hz(length_m));
  }
  EXPECT_NEAR(merit(shifted, band, 7e8).rejection_db, merit(etalon, band).rejection_db, 1e-6);
}

TEST(Merit, CopesWithDozensOfCavities) {
  const Etalon etalon{std::vector(31, 0.9), std::vector(30, 0.1)};
  // A periodic stack of equal reflectors is transparent at some frequencies of its passband.
  EXPECT_NEAR(highest_transmission(etalon, 0, 2e8).power, 1, 1e-6);
}

TEST(Merit, OwnsUpToAPeakTooNarrowToCompute) {
  std::mt19937_64 random(4);
  Etalon etalon{std::vector(21, 0.999), testing::random_etalon(random, 20).optical_lengths_m};
  EXPECT_FALSE(merit(etalon, {1e9, 1e8}).resolved());
  etalon.round_trip_survival = 0.999;
  EXPECT_TRUE(merit(etalon, {1e9, 1e8}).resolved());
}

TEST(Merit, TheNaturalBandIsTheCommonPeriod) {
  const auto band = natural_band({{0.87, 0.99, 0.91}, {0.6207 * 1.45, 0.4552 * 1.45}});
  ASSERT_TRUE(band);
  EXPECT_NEAR(span_m(band->fsr_hz, 1550e-9), 20.0208e-12, 1e-15);
  EXPECT_NEAR(span_m(band->passband_hz, 1550e-9), 1.3347e-12, 1e-16);
  EXPECT_FALSE(natural_band({{0.87, 0.99, 0.91}, {0.9, 0.9}}));
}

TEST(Merit, RefusesSenselessBands) {
  const Etalon etalon{{0.9, 0.9}, {1}};
  EXPECT_THROW((void)merit(etalon, {1e9, 1e9}), InputError);
  EXPECT_THROW((void)merit(etalon, {1e9, 0}), InputError);
  EXPECT_THROW((void)merit(etalon, {NAN, 1e6}), InputError);
  EXPECT_THROW((void)merit(etalon, {1e18, 1e6}), InputError);
}

}  // namespace
}  // namespace etalon
