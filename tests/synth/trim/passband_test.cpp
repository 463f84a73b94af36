#include "synth/trim/passband.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <random>

#include "synth/fit/model/priors.hpp"
#include "synth/model/merit.hpp"

namespace etalon::trim {
namespace {

const Etalon three_cavities{.reflectivities = {0.87, 0.99, 0.99, 0.91},
                            .optical_lengths_m = {0.3, 0.06, 0.18}};
const Band band_of_three{.fsr_hz = free_spectral_range_hz(0.06), .passband_hz = free_spectral_range_hz(0.9)};

fit::FittedStack lossless_stack() {
  fit::FittedStack stack{fit::design_model({}, {.etalon = three_cavities})};
  stack.model.log_loss.value = -30;
  stack.model.distortions.resize(1);  // Every fit has a detector.
  return stack;
}

// Its middle cavity's lines are a tenth of a cell wide.
TEST(FittedFilter, AgreesWithTheDesignsMeritOnNarrowLines) {
  const fit::FittedFilter filter(lossless_stack(), band_of_three, 0);
  std::mt19937_64 random(1);
  std::uniform_real_distribution any_phase_rad(-3.0, 3.0);
  for (int trial = 0; trial < 20; ++trial) {
    Etalon etalon = three_cavities;
    etalon.phases_rad = {any_phase_rad(random), any_phase_rad(random) / 30, any_phase_rad(random)};
    EXPECT_NEAR(filter.at(etalon.phases_rad).rejection_db, merit(etalon, band_of_three).rejection_db, 0.1)
        << trial;
  }
}

// A retardance of 0.15 rad splits the line by 119 MHz, and the passband is 167 MHz wide. The light falls on
// the two as 1 + cos(a) to 1 - cos(a), with cos(a) = 0.6.
TEST(FittedFilter, APassbandIsPlacedOverBothLinesOfADoublet) {
  for (const double side : {-1, 1}) {
    fit::FittedStack stack = lossless_stack();
    fit::allow_birefringence(stack.model);
    stack.model.cavities[1].birefringence_rad[0].value = 0.12;
    stack.model.cavities[1].birefringence_rad[2].value = side * 0.09;
    const fit::FittedFilter filter(stack, band_of_three, 0);
    // The outer cavities are furthest from resonance midway between the lines, and so treat both alike.
    const Phases on_the_brighter_rad{std::numbers::pi - side * 0.75, -side * 0.15,
                                     std::numbers::pi - side * 0.45};
    EXPECT_NEAR(filter.at(on_the_brighter_rad).rejection_db, decibels(0.4 / 1.6), 0.1);
    const double half_passband_rad = std::numbers::pi * band_of_three.passband_hz / band_of_three.fsr_hz;
    EXPECT_LT(std::abs(filter.placed(on_the_brighter_rad).phases_rad[1]) + 0.15, half_passband_rad);
  }
}

}  // namespace
}  // namespace etalon::trim
