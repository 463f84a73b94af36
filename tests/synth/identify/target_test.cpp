#include "synth/identify/target.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "synth/identify/minimum_phase.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

constexpr double paper_fsr_hz = free_spectral_range_hz(0.9);
Etalon equal_cavities() { return {{0.87, 0.99, 0.91}, {0.9, 0.9}}; }

/// Between -reach and reach, with both ends. `warp` from 0 to 0.3 makes the steps uneven.
template <typename Field>
Response sampled(double reach_hz, int steps, const Field& field_at, double warp = 0) {
  Response response;
  for (int k = 0; k <= steps; ++k) {
    const double share = 2.0 * k / steps - 1;
    response.detuning_hz.push_back(reach_hz * (share + warp * share * (share * share - 1)));
    response.field.emplace_back(field_at(response.detuning_hz.back()));
  }
  return response;
}

TEST(Target, LowersAllButTheCentralPeakByTheFloor) {
  const Response target = make_target(equal_cavities(), {paper_fsr_hz, 15, -40, 100});
  ASSERT_EQ(target.points(), 1500U);
  EXPECT_EQ(target.detuning_hz[750], 0);
  EXPECT_NEAR(period_hz(target), 15 * paper_fsr_hz, 1);
  for (const std::size_t k : {750, 752, 790}) {
    EXPECT_EQ(target.field[k], field_transmission(equal_cavities(), target.detuning_hz[k]));
    EXPECT_LT(std::abs(target.field[k + 100] / target.field[k] - 0.01), 1e-12);
    EXPECT_LT(std::abs(target.field[k - 700] / target.field[k] - 0.01), 1e-12);
  }
  EXPECT_THROW((void)make_target(equal_cavities(), {paper_fsr_hz, 15, 40}), InputError);
  EXPECT_THROW((void)make_target(equal_cavities(), {paper_fsr_hz, 8000, -40, 1000}), InputError);
}

TEST(Target, SharperPeaksGetMorePoints) {
  // At a finesse of 3140, a peak is down by a quarter at 1 / 10,900 of an FSR.
  EXPECT_EQ(resolving_points({{0.999, 0.999}, {0.9}}, paper_fsr_hz, 1U << 20U), 8192U);
}

TEST(Target, ThePapersImpliesThePapersBand) {
  const Band band = implied_band(make_target(equal_cavities(), {paper_fsr_hz})).value();
  EXPECT_NEAR(band.fsr_hz, 15 * paper_fsr_hz, 1);
  EXPECT_NEAR(band.passband_hz, paper_fsr_hz, 1);
}

TEST(Target, ARepeatedPassbandGivesTheFsr) {
  const auto comb = [](double hz) { return std::abs(std::remainder(hz, 1e9)) <= 5.05e7 ? 1 : 0.01; };
  const Band band = implied_band(sampled(2.5e9, 5000, comb)).value();
  EXPECT_NEAR(band.fsr_hz, 1e9, 2e6);
  EXPECT_NEAR(band.passband_hz, 1e8, 2e6);
  EXPECT_FALSE(implied_band(sampled(4e8, 800, [&comb](double hz) { return comb(hz - 3e8); })));
  EXPECT_FALSE(implied_band(sampled(1e9, 100, [](double /*hz*/) { return 0.5; })));
}

TEST(MinimumPhase, GivesAnEtalonItsOwnPhaseEvenFromSamplesThatMissItsPeaks) {
  const Etalon etalon{{0.87, 0.99, 0.99, 0.91}, {0.3, 0.06, 0.18}, {0.2, 0, -0.4}};
  const auto size_at = [&etalon](double hz) { return std::abs(field_transmission(etalon, hz)); };
  for (const double warp : {0.0, 0.2}) {
    const Response found = with_minimum_phase(sampled(free_spectral_range_hz(0.06) / 2, 600, size_at, warp));
    for (std::size_t k = 0; k < found.points(); ++k) {
      EXPECT_LT(std::abs(found.field[k] / field_transmission(etalon, found.detuning_hz[k]) - 1.0), 1e-3) << k;
    }
  }
}

TEST(MinimumPhase, KeepsTheSizesOfATargetWithStepsAndZeros) {
  const Response wall = sampled(1e9, 64, [](double hz) { return std::abs(hz) < 2e8 ? 1 : 0; });
  const Response found = with_minimum_phase(wall);
  for (std::size_t k = 0; k < found.points(); ++k) {
    EXPECT_NEAR(std::abs(found.field[k]), wall.field[k].real(), 1e-12);
  }
}

}  // namespace
}  // namespace etalon
