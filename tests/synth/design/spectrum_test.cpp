#include "synth/design/spectrum.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "synth/model/units.hpp"
#include "tests/support/random_etalon.hpp"

namespace etalon {
namespace {

TEST(Passband, OfOneCavityHasAirysWidthAndNoRipple) {
  const double fsr_hz = free_spectral_range_hz(0.5);
  const PassbandShape shape = passband_shape({{0.9, 0.9}, {0.5}}, {fsr_hz, fsr_hz / 2});
  EXPECT_NEAR(shape.bandwidth_hz(), 2 * fsr_hz / std::numbers::pi * std::asin(0.1 / (2 * std::sqrt(0.9))), 1);
  EXPECT_EQ(shape.ripple_db, 0);
}

TEST(Passband, EndsAtItsEdgesIfTheLineIsWider) {
  const PassbandShape shape = passband_shape({{0.5, 0.5}, {0.5}}, {3e8, 1e7});
  EXPECT_EQ(shape.bandwidth_hz(), 1e7);
  EXPECT_EQ(shape.ripple_db, 0);
}

TEST(Passband, OfADoubletDipsToWhatTheMiddleReflectorPasses) {
  // At resonance the two equal outer reflectors and the middle one act as one, of strength 2 outer - middle.
  // Beside it, both peaks reach 1.
  const double strength = 2 * std::atanh(std::sqrt(0.7)) - std::atanh(std::sqrt(0.9));
  const PassbandShape shape = passband_shape({{0.7, 0.9, 0.7}, {0.5, 0.5}}, {3e8, 1.5e8});
  EXPECT_NEAR(shape.ripple_db, 20 * std::log10(std::cosh(strength)), 1e-6);
}

TEST(RealSpectrum, SamplingFindsTheExactFiguresWhereTheOpticsAreIdeal) {
  std::mt19937_64 random(7);
  const Band band{2e9, 1.5e8};
  for (int trial = 0; trial < 60; ++trial) {
    SCOPED_TRACE(trial);
    Design design{testing::random_etalon(random, 1 + trial % 6)};
    design.birefringence.assign(design.etalon.cavities(), {0, 0});
    const DesignSpectrum sampled(design, band);
    const Merit exact = merit(design.etalon, band);
    EXPECT_NEAR(sampled.merit().rejection_db, exact.rejection_db, 0.003);
    EXPECT_NEAR(sampled.merit().insertion_loss_db, exact.insertion_loss_db, 0.003);
    EXPECT_NEAR(sampled.passband().ripple_db, passband_shape(design.etalon, band).ripple_db, 0.003);
  }
}

TEST(RealSpectrum, BirefringenceAlongTheLasersPolarisationIsTrimmedAway) {
  const Etalon etalon{{0.87, 0.99, 0.91}, {0.9, 0.66}};
  const Band band{2.5e9, 1.6e8};
  const DesignSpectrum spectrum({.etalon = etalon, .birefringence = {{0.4, 0}, {0.2, std::numbers::pi / 2}}},
                                band);
  EXPECT_NEAR(spectrum.merit().rejection_db, merit(etalon, band).rejection_db, 0.003);
}

}  // namespace
}  // namespace etalon
