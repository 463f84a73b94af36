#include "synth/verdict/trim.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "synth/model/units.hpp"

namespace etalon {
namespace {

Design paper_design() { return {{{0.87, 0.99, 0.91}, {0.90, 0.66}}}; }

double squared_phase_errors(const Etalon& etalon, double detuning_hz) {
  double sum = 0;
  for (std::size_t m = 0; m < etalon.cavities(); ++m) {
    const double angle_rad =
        4 * std::numbers::pi * etalon.optical_lengths_m[m] * detuning_hz / speed_of_light_m_per_s;
    sum += std::pow(std::arg(std::polar(1.0, angle_rad + etalon.phases_rad[m])), 2);
  }
  return sum;
}

TEST(Trim, BringsAllCavitiesToOneResonanceWithTheLeastChange) {
  const Etalon built{{0.87, 0.99, 0.91}, {0.9023, 0.6581}, {2.1, -1.3}};
  const Trim trim = plan_trim(built, paper_design(), -3e8, 3e8);
  Etalon trimmed = built;
  for (std::size_t m = 0; m < 2; ++m) trimmed.phases_rad[m] += trim.cavities[m].phase_rad;
  EXPECT_LT(squared_phase_errors(trimmed, trim.detuning_hz), 1e-20);
  for (int step = -3000; step <= 3000; ++step) {
    ASSERT_GE(squared_phase_errors(built, step * 1e5), squared_phase_errors(built, trim.detuning_hz) - 1e-9);
  }
}

TEST(Trim, SaysHowMuchFibreStretchAndHeat) {
  const Trim trim = plan_trim({{0.87, 0.99, 0.91}, {0.90, 0.6581}, {-1, 0.5}}, paper_design(), 0, 0);
  EXPECT_NEAR(trim.cavities[1].fibre_to_add_m, 1.9e-3 / 1.468, 1e-12);
  EXPECT_NEAR(trim.cavities[0].phase_rad, 1, 1e-12);
  EXPECT_NEAR(trim.cavities[0].temperature_k, 1 / 50.0, 5e-4);  // About 50 rad/K over 90 cm.
  // A fibre grating at 1550 nm moves 1.21 pm for each microstrain, so a turn takes 677 nm of stretch.
  EXPECT_NEAR(trim.cavities[0].stretch_m, 677e-9 / (2 * std::numbers::pi), 1e-9);
  EXPECT_LT(trim.cavities[1].stretch_m, 0);
}

}  // namespace
}  // namespace etalon
