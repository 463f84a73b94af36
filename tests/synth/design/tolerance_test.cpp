#include "synth/design/tolerance.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

// One cavity has closed forms. Its power falls as 1 / (1 + F sin^2(angle / 2)).
constexpr double coefficient_of_finesse = 4 * 0.9 / (0.1 * 0.1);
double airy_db(double angle_rad) {
  return -decibels(1 + coefficient_of_finesse * std::pow(std::sin(angle_rad / 2), 2));
}

/// The stopband's brightest point is the passband's edge, at a round-trip angle of 0.5 rad.
Design one_cavity() {
  const double fsr_hz = free_spectral_range_hz(0.5);
  return {{{0.9, 0.9}, {0.5}}, {.group_index = 1.25}, Band{fsr_hz / 2, fsr_hz / (2 * std::numbers::pi)}};
}

TEST(Tolerance, ACuttingErrorSpreadsTheRejectionAsAirysFormulaSays) {
  // 20 mm of fibre is 5 % of the cavity. Builds are accepted down to one standard deviation short.
  const BuildOutcome outcome =
      simulate_builds(one_cavity(), {.cut_m = 0.02}, {airy_db(0.5 * 0.95), 3}, PhaseControl::trimmed);
  EXPECT_NEAR(outcome.rejection_db.percentile_5, airy_db(0.5 * (1 + 1.645 * 0.05)), 0.08);
  EXPECT_NEAR(outcome.rejection_db.median, airy_db(0.5), 0.05);
  EXPECT_NEAR(outcome.rejection_db.percentile_95, airy_db(0.5 * (1 - 1.645 * 0.05)), 0.08);
  EXPECT_NEAR(outcome.yield, 0.841, 0.035);
}

TEST(Tolerance, UnequalReflectorsCostLight) {
  // To second order the peak is 1 - (difference / (2 - sum))^2, and the difference has a deviation of sqrt(2)
  // sigma.
  const double one_deviation_db = -decibels(1 - std::pow(std::numbers::sqrt2 * 0.002 / 0.2, 2));
  const BuildOutcome outcome =
      simulate_builds(one_cavity(), {.reflectivity = 0.002}, {0, one_deviation_db}, PhaseControl::trimmed);
  EXPECT_NEAR(outcome.yield, 0.683, 0.045);
}

TEST(Tolerance, ThePhaseHoldIsWhereThePeakNearsTheEdgeOfTheBand) {
  const Tolerance tolerance = study_tolerance(one_cavity(), {}, {airy_db(0.3), 3});
  EXPECT_NEAR(tolerance.phase_hold_rad[0], 0.2, 1e-4);
  EXPECT_EQ(tolerance.trimmed.yield, 1);
  EXPECT_EQ(phase_hold_rad(one_cavity(), {-50, 3})[0], 0);
}

TEST(Tolerance, NinetyCentimetresDriftFiftyRadiansAKelvin) {
  Design design{{{0.87, 0.99, 0.91}, {0.9, 0.66}}};
  design.band = natural_band(design.etalon);
  const Tolerance tolerance = study_tolerance(design, {}, acceptance_of(design, std::nullopt, std::nullopt));
  EXPECT_NEAR(tolerance.phase_hold_rad[0] / tolerance.temperature_hold_k[0], 50, 5);
}

TEST(Tolerance, FourCavitiesAsSplicedAreNoFilter) {
  Design design{{{0.87, 0.99, 0.99, 0.99, 0.91}, {0.3, 0.3, 0.18, 0.18}}};
  design.band = natural_band(design.etalon);
  const BuildOutcome outcome = simulate_builds(design, {}, acceptance_of(design, std::nullopt, std::nullopt),
                                               PhaseControl::as_spliced);
  // Some resonance always happens to be well matched, but others are nearly as bright.
  EXPECT_LT(outcome.insertion_loss_db.median, 3);
  EXPECT_GT(outcome.rejection_db.median, -10);
  EXPECT_LT(outcome.yield, 0.02);
}

}  // namespace
}  // namespace etalon
