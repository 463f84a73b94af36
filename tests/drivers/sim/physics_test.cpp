#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include "drivers/sim/physics/acquisition.hpp"
#include "drivers/sim/physics/digitiser.hpp"
#include "synth/model/units.hpp"
#include "tests/drivers/sim/sweeping.hpp"

namespace etalon::sim {
namespace {

const Etalon single_cavity{.reflectivities = {0.9, 0.9}, .optical_lengths_m = {0.3}, .phases_rad = {0}};
constexpr double full_v = 2e-3 * 0.9 * 999;  // 2 mW at 0.9 A/W into 1 kilohm beside 1 megohm.

constexpr int period_samples = 40'000;

/// One period, from the middle of the rising slope.
std::vector<double> period_of(const World& world, int channel, double drift_s = 0) {
  std::vector<double> volts(period_samples);
  Signal(world.drive(), {.bench_s = world.now_s, .drift_s = drift_s}, channel, 1e6, 0)
      .fill(0, 2.0 / period_samples, volts);
  return volts;
}

std::vector<double> troubled(const Troubles& troubles, double drift_s = 0) {
  return period_of(sweeping({.etalon = single_cavity, .troubles = troubles}), detector_channel, drift_s);
}

/// The samples at which the trace rises through a level.
std::vector<int> rises(const std::vector<double>& volts, double level_v) {
  std::vector<int> places;
  for (std::size_t i = 1; i < volts.size(); ++i) {
    if (volts[i - 1] < level_v && volts[i] >= level_v) places.push_back(static_cast<int>(i));
  }
  return places;
}

TEST(SimulatedOptics, AgreesWithTheModelForFourLossyCavities) {
  const Etalon etalon{.reflectivities = {0.87, 0.99, 0.99, 0.99, 0.91},
                      .optical_lengths_m = {0.9, 0.9, 0.66, 0.66},
                      .phases_rad = {0.1, -0.2, 0, 0.05},
                      .round_trip_survival = 0.98};
  std::vector<double> detuning_hz;
  for (int i = -5000; i < 5000; ++i) detuning_hz.push_back(i * 1.37e6);
  std::vector<double> share(detuning_hz.size());
  Optics({.etalon = etalon}).respond(Port::transmitted, detuning_hz, 0, 0, share);
  for (std::size_t i = 0; i < share.size(); ++i) {
    ASSERT_NEAR(share[i] / transmission(etalon, detuning_hz[i]), 1, 1e-4);
  }
}

TEST(SimulatedSweep, MatchesAStepByStepIntegrationOfTheLags) {
  const World world = sweeping({.etalon = single_cavity, .reference = true});
  const Diode& diode = world.optics->diode();
  const std::vector<double> reference = period_of(world, reference_channel);
  std::vector<double> lagged_hz(diode.lags.size());
  for (int i = -3 * period_samples; i < period_samples; ++i) {
    const double current_a = world.drive().current_a(static_cast<double>(i) / period_samples);
    const double midway_hz = diode.settled_detuning_hz(world.drive().current_a((i + 0.5) / period_samples));
    const double settled_hz = diode.settled_detuning_hz(current_a);
    double detuning_hz = settled_hz;
    for (std::size_t k = 0; k < lagged_hz.size(); ++k) {
      detuning_hz += diode.lags[k].share * (lagged_hz[k] - settled_hz);
      lagged_hz[k] -= (midway_hz - lagged_hz[k]) * std::expm1(-2.0 / period_samples / diode.lags[k].time_s);
    }
    if (i < 0) continue;
    double fringe_v = 0;
    world.optics->interfere({&detuning_hz, 1}, 0, 0, {&fringe_v, 1});
    // The fringe moves 14 mV for each MHz, so this holds the detuning to about 20 kHz.
    ASSERT_NEAR(reference[static_cast<std::size_t>(i)], fringe_v * (current_a - 0.02) / 0.08, 3e-4) << i;
  }
}

TEST(SimulatedSweep, CoversAbout13GigahertzWithPeaksThatFollowTheCurrent) {
  const std::vector<double> volts = troubled({});
  EXPECT_NEAR(static_cast<double>(rises(volts, 0.5).size()) / 2 * free_spectral_range_hz(0.3), 13.5e9, 1.8e9);
  const auto half = volts.begin() + period_samples / 2;
  EXPECT_NEAR(*std::max_element(volts.begin(), half), full_v * (0.1075 - 0.02) / 0.08, 0.02 * full_v);
  EXPECT_LT(*std::max_element(half + 9000, half + 11'000), 0.93 * full_v);
}

TEST(SimulatedSweep, IsDarkBelowThresholdAndStandsStillAtTheLimit) {
  World world = sweeping({.etalon = single_cavity});
  world.laser.limit_a = 0.09;
  const auto [lowest, highest] = std::ranges::minmax(period_of(world, detector_channel));
  EXPECT_NEAR(lowest, highest, 1e-9);
  world.laser.setpoint_a = 0.01;
  EXPECT_EQ(std::ranges::max(period_of(world, detector_channel)), 0);
}

TEST(SimulatedDetector, SaturatesWithoutALoadResistor) {
  const std::vector<double> volts =
      period_of(sweeping({.etalon = single_cavity, .detector_load_ohm = 1e6}), detector_channel);
  EXPECT_EQ(std::ranges::max(volts), 10);
  EXPECT_GT(std::ranges::count(volts, 10.0), period_samples / 4);
}

TEST(SimulatedTroubles, AreAsLargeAsWasAsked) {
  EXPECT_EQ(std::ranges::max(troubled({.no_light = true})), 0);
  EXPECT_NEAR(std::ranges::max(troubled({.clipping = 0.4})), 0.6 * full_v, 1e-3);
  EXPECT_NEAR(troubled({.offset = 0.02})[123] - troubled({})[123], 0.02 * full_v, 1e-4);
  const std::vector<double> hum = troubled({.hum = 0.01, .no_light = true});
  EXPECT_NEAR(std::ranges::max(hum), 0.01 * full_v, 1e-4);
  EXPECT_EQ(rises(hum, 0.001).size(), 100);
}

TEST(SimulatedTroubles, SplittingDoublesEachResonance) {
  const auto whole = static_cast<double>(rises(troubled({}), 0.5).size());
  EXPECT_NEAR(static_cast<double>(rises(troubled({.splitting_rad = 2}), 0.5).size()), 2 * whole, 4);
}

TEST(SimulatedTroubles, AModeHopShortensOneSpacingOfEachSlope) {
  const std::vector<int> peaks = rises(troubled({.mode_hop_hz = -200e6}), 0.5);
  int short_spacings = 0;
  for (std::size_t i = 1; i < peaks.size(); ++i) {
    const bool near_turn = std::abs(peaks[i] % (period_samples / 2) - period_samples / 4) < 2000;
    if (!near_turn && peaks[i] - peaks[i - 1] < 560) ++short_spacings;  // They are some 740 samples apart.
  }
  EXPECT_EQ(short_spacings, 2);
}

TEST(SimulatedTroubles, DriftMovesThePeaksAtItsRate) {
  const std::vector<int> before = rises(troubled({.drift_rad_per_s = 0.08}), 0.5);
  const std::vector<int> after = rises(troubled({.drift_rad_per_s = 0.08}, 5), 0.5);
  const double spacing = before[4] - before[3];
  const double moved_rad =
      std::remainder(2 * std::numbers::pi * (after[3] - before[3]) / spacing, 2 * std::numbers::pi);
  EXPECT_THAT(std::abs(moved_rad), testing::AllOf(testing::Gt(0.18), testing::Lt(0.42)));
}

sim::Setup usual_setup(double volts_per_div) {
  sim::Setup setup{.span_s = 2.4, .start_s = -1.2, .points = 48'000, .trigger_source = ramp_channel};
  setup.channels.fill({.shown = true, .volts_per_div = volts_per_div});
  return setup;
}

/// Takes a single shot, looking at the bench every `step_s`. `meanwhile` is called once it has triggered.
std::vector<std::int16_t> shoot(World world, const sim::Setup& setup, double step_s,
                                const std::function<void(World&)>& meanwhile = {}) {
  Acquisition acquisition(world);
  acquisition.observe(setup);
  acquisition.single();
  while (acquisition.observe(setup), acquisition.running()) {
    if (meanwhile && acquisition.stage() == Stage::triggered) meanwhile(world);
    acquisition.observe(setup);
    world.now_s += step_s;
  }
  Digitiser digitiser(acquisition.shot(),
                      {detector_channel, setup.points, 0, setup.channels[0].volts_per_div / 6400});
  (void)digitiser.levels(777);
  const auto levels = digitiser.levels(setup.points);
  return {levels.begin(), levels.end()};
}

TEST(SimulatedRecord, RepeatsWhateverTheTimingAndDiffersWithTheSeed) {
  const BenchOptions options{.etalon = single_cavity, .troubles = {.drift_rad_per_s = 0.08, .hum = 0.01}};
  World later = sweeping(options);
  later.now_s += 1234.567;
  const auto first = shoot(sweeping(options), usual_setup(0.5), 0.1);
  EXPECT_EQ(first, shoot(later, usual_setup(0.5), 17));
  EXPECT_NE(first, shoot(sweeping({.etalon = single_cavity, .seed = 2}), usual_setup(0.5), 0.1));
}

TEST(SimulatedRecord, InRealTimeMeetsTheRampWhereTheClockHasIt) {
  World world = sweeping({.etalon = single_cavity});
  world.now_s = 1000.1;  // The ramp rises through 0 V at every even second.
  Acquisition acquisition(world);
  const auto take = [&](bool forced) {
    acquisition.observe(usual_setup(0.5));
    acquisition.single();
    acquisition.observe(usual_setup(0.5));
    if (forced) acquisition.force_trigger();
    world.now_s += 10;
    acquisition.observe(usual_setup(0.5));
    return acquisition.shot()->trigger;
  };
  EXPECT_NEAR(take(false).bench_s, 1002, 0.01);
  EXPECT_NEAR(take(true).ramp_phase, (0.1 + 1.2) / 2, 1e-6);
}

TEST(SimulatedRecord, SpedUpIsTheSameWhetherAForcedTriggerOrTheRealOneCameFirst) {
  World world = sweeping({.etalon = single_cavity, .speed = 2});
  Acquisition forced(world);
  forced.observe(usual_setup(0.5));
  forced.single();
  forced.observe(usual_setup(0.5));
  forced.force_trigger();
  world.now_s += 10;
  forced.observe(usual_setup(0.5));
  EXPECT_NEAR(std::remainder(forced.shot()->trigger.ramp_phase, 1), 0, 1e-3);
}

TEST(SimulatedRecord, HasEightBitsAndHalfACodeOfNoise) {
  const auto levels =
      shoot(sweeping({.etalon = single_cavity, .troubles = {.no_light = true}}), usual_setup(0.5), 1);
  double sum = 0;
  double squares = 0;
  for (const int level : levels) {
    ASSERT_EQ(level % 256, 0);
    sum += level / 256.0;
    squares += level * level / 65'536.0;
  }
  const auto count = static_cast<double>(levels.size());
  EXPECT_NEAR(squares / count - std::pow(sum / count, 2), 0.25 + 1.0 / 12, 0.02);
}

TEST(SimulatedRecord, GoesDarkWhereTheLaserWentOff) {
  const auto levels = shoot(sweeping({.etalon = single_cavity}), usual_setup(0.5), 0.01,
                            [](World& world) { world.laser.lit_from_s = never_s; });
  EXPECT_GT(*std::max_element(levels.begin() + 22'000, levels.begin() + 24'000), 15'000);
  EXPECT_LT(*std::max_element(levels.begin() + 24'300, levels.end()), 1000);
}

TEST(SimulatedRecord, ClipsAndRecoversSlowlyFromOverdrive) {
  // A square wave of current leaves the laser on resonance for half of the time, and dark for the rest.
  World world =
      sweeping({.etalon = {.reflectivities = {0.01, 0.01}, .optical_lengths_m = {0.3}, .phases_rad = {0}}});
  world.generator = {.output = true, .shape = Shape::square, .frequency_hz = 50, .vpp = 0.6};
  world.laser.setpoint_a = 0.055;
  sim::Setup setup = usual_setup(0.005);
  setup.span_s = 0.01;
  setup.start_s = -0.002;
  setup.points = 1000;
  setup.rising = false;
  const auto levels = shoot(world, setup, 1);
  const auto mean_code = [&](int from) {
    return std::accumulate(levels.begin() + from, levels.begin() + from + 20, 0.0) / 20 / 256;
  };
  EXPECT_EQ(levels[100], 127 * 256);
  const double tail = mean_code(210) - mean_code(950);
  EXPECT_NEAR(tail, 0.005 * (full_v / 0.0002) * std::exp(-0.2 / 0.5), 3);
  EXPECT_NEAR((mean_code(260) - mean_code(950)) / tail, std::exp(-1), 0.05);
}

}  // namespace
}  // namespace etalon::sim
