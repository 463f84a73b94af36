#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "drivers/sim/bench.hpp"
#include "drivers/sim/physics/signal.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"
#include "tests/drivers/sim/sweeping.hpp"

namespace etalon::sim {
namespace {

using std::numbers::pi;

const Etalon three_cavities{.reflectivities = {0.87, 0.99, 0.99, 0.91},
                            .optical_lengths_m = {0.9, 0.66, 0.42},
                            .phases_rad = {0.1, -0.2, 0.3}};

std::vector<double> evenly_spaced(double from, double to, std::size_t count) {
  std::vector<double> values(count);
  for (std::size_t i = 0; i < count; ++i) {
    values[i] = from + (to - from) * static_cast<double>(i) / static_cast<double>(count - 1);
  }
  return values;
}

std::vector<double> shares(const Optics& optics, Port port, const std::vector<double>& detuning_hz) {
  std::vector<double> share(detuning_hz.size());
  optics.respond(port, detuning_hz, 0, 1e-4, share);
  return share;
}

double stack_share(const GratingStack& stack, Port port, double detuning_hz, double turns = 0) {
  double share = 0;
  stack.respond(port, {&detuning_hz, 1}, std::vector(1, std::vector{turns}), {&share, 1});
  return share;
}

double root_mean_square(const std::vector<double>& values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) /
                   static_cast<double>(values.size()));
}

TEST(RealLight, ConservesEnergyWithoutLoss) {
  const std::vector<double> detuning_hz = evenly_spaced(-40e9, 40e9, 3001);
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    const Optics optics({.etalon = three_cavities,
                         .seed = seed,
                         .real_light = {.gratings = true, .birefringence = true, .room = true}});
    const std::vector<double> through = shares(optics, Port::transmitted, detuning_hz);
    const std::vector<double> back = shares(optics, Port::reflected, detuning_hz);
    EXPECT_GT(std::ranges::max(through), 0.3);
    for (std::size_t i = 0; i < through.size(); ++i) ASSERT_NEAR(through[i] + back[i], 1, 1e-6);
  }
}

TEST(RealLight, ReflectsWhatTheIdealEtalonDoesNotPass) {
  const std::vector<double> detuning_hz = evenly_spaced(-3e9, 3e9, 5001);
  const Optics optics({.etalon = three_cavities, .troubles = {.drift_rad_per_s = 0.3, .splitting_rad = 0.4}});
  const std::vector<double> through = shares(optics, Port::transmitted, detuning_hz);
  const std::vector<double> back = shares(optics, Port::reflected, detuning_hz);
  for (std::size_t i = 0; i < through.size(); ++i) ASSERT_NEAR(through[i] + back[i], 1, 1e-4);
}

TEST(RealLight, FollowsAirysFormulaeForALossyCavity) {
  const GratingStack stack{.gratings = {{0.81}, {0.64}}, .retarders = {{}}, .round_trip_survival = 0.81};
  for (const double turns : {0.0, 0.03, 0.5}) {
    const std::complex<double> echo = std::polar(0.8 * 0.9, -2 * pi * turns);
    EXPECT_NEAR(stack_share(stack, Port::transmitted, 0, turns),
                0.19 * 0.36 * 0.9 / std::norm(1.0 - 0.9 * echo), 1e-6);
    EXPECT_NEAR(stack_share(stack, Port::reflected, 0, turns), std::norm((0.9 - echo) / (1.0 - 0.9 * echo)),
                1e-6);
  }
}

TEST(RealLight, GivesAUniformGratingItsBandEdgeAndFirstNull) {
  const double kappa_l = 2;
  const GratingStack stack{.gratings = {{std::pow(std::tanh(kappa_l), 2), 0.01, 1e9}}};
  const double hz_per_rad = speed_of_light_m_per_s / (2 * pi * 0.01);
  EXPECT_NEAR(stack_share(stack, Port::reflected, 1e9), std::pow(std::tanh(kappa_l), 2), 1e-12);
  EXPECT_NEAR(stack_share(stack, Port::reflected, 1e9 - kappa_l * hz_per_rad), 4.0 / 5, 1e-9);
  EXPECT_NEAR(stack_share(stack, Port::reflected, 1e9 + std::hypot(kappa_l, pi) * hz_per_rad), 0, 1e-12);
}

TEST(RealLight, KeepsTheStatedPhaseAndOpticalLengthBetweenGratings) {
  const Etalon cavity{.reflectivities = {0.9, 0.9}, .optical_lengths_m = {0.3}, .phases_rad = {0}};
  const Optics optics({.etalon = cavity, .real_light = {.gratings = true}});
  const auto peak_near = [&](double guess_hz) {
    const std::vector<double> detuning_hz = evenly_spaced(guess_hz - 10e6, guess_hz + 10e6, 4001);
    const std::vector<double> share = shares(optics, Port::transmitted, detuning_hz);
    return detuning_hz[static_cast<std::size_t>(std::ranges::max_element(share) - share.begin())];
  };
  EXPECT_NEAR(peak_near(0), 0, 1e4);
  // The gratings are 3.8 mm of this, and a little more away from their centres.
  EXPECT_NEAR(speed_of_light_m_per_s / (peak_near(0.5e9) - peak_near(-0.5e9)), 0.3, 1e-4);
  const double penetration_m = 5e-3 * std::sqrt(0.9) / (2 * std::atanh(std::sqrt(0.9)));
  EXPECT_NEAR(optics.fibre_lengths_m()[0], 0.3 / 1.468 - 2 * penetration_m, 1e-12);
}

TEST(RealLight, RefusesGratingsThatDoNotFitInTheCavity) {
  const Etalon cavity{.reflectivities = {0.5, 0.5}, .optical_lengths_m = {0.003}};
  EXPECT_THROW(Bench({.etalon = cavity, .real_light = RealLight::all()}), InputError);
  EXPECT_NO_THROW(
      Bench({.etalon = cavity, .fibre = {.grating_length_m = 1e-3}, .real_light = RealLight::all()}));
}

TEST(RealLight, SplitsALineByTwiceTheRetardanceAndSharesItByMalussLaw) {
  const GratingStack stack{.gratings = {{0.999}, {0.999}}, .retarders = {{0.3, pi / 6}}};
  EXPECT_NEAR(stack_share(stack, Port::transmitted, 0, 0.3 / (2 * pi)), 0.75, 1e-4);
  EXPECT_NEAR(stack_share(stack, Port::transmitted, 0, -0.3 / (2 * pi)), 0.25, 1e-4);
}

TEST(RealLight, UndoesARetarderWithOneAcrossIt) {
  const GratingStack stack{.gratings = {{0.9}, {0}, {0.9}}, .retarders = {{0.3, 0.2}, {0.3, 0.2 + pi / 2}}};
  const double detuning_hz = 0;
  double share = 0;
  // With no middle grating, the half turn that its two reflections would have made is missing.
  stack.respond(Port::transmitted, {&detuning_hz, 1}, std::vector{std::vector{0.0}, std::vector{0.5}},
                {&share, 1});
  EXPECT_NEAR(share, 1, 1e-6);
}

TEST(RealLight, HasJitterOfItsStatedSizeHoweverItIsSampled) {
  const FrequencyNoise noise(Seeded(3), {.jitter = true});
  std::vector<double> coarse_hz(20'000);
  noise.add_to(coarse_hz, -1, 1.01e-2, 0);
  EXPECT_NEAR(root_mean_square(coarse_hz), std::hypot(0.7e6, 1e6), 0.03e6);
  std::vector<double> fine_hz(1011);
  noise.add_to(fine_hz, -1, 1e-5, 0);
  EXPECT_NEAR(fine_hz.back(), coarse_hz[1], 1);
}

TEST(RealLight, HasMainsAndItsThirdHarmonicInTheFrequency) {
  const FrequencyNoise noise(Seeded(3), {.mains = true});
  EXPECT_NEAR(std::abs(noise.mains_hz() - 55), 5, 0.05);
  std::vector<double> detuning_hz(600);
  noise.add_to(detuning_hz, 0, 1 / (600 * noise.mains_hz()), 0.2);
  const auto amplitude_hz = [&](double harmonic) {
    std::complex<double> sum;
    for (int i = 0; i < 600; ++i) sum += std::polar(1.0 / 300, 2 * pi * harmonic * i / 600) * detuning_hz[i];
    return std::abs(sum);
  };
  EXPECT_NEAR(amplitude_hz(1), 2.7e6, 10);
  EXPECT_NEAR(amplitude_hz(2), 0, 10);
  EXPECT_NEAR(amplitude_hz(3), 0.81e6, 10);
}

TEST(RealLight, HasDriftAndSoundFromTheRoom) {
  std::vector<double> turns(5001);
  RoomPhase(Seeded(2), {.room = true}).add_to(turns, 0, 0.1);
  const double step = turns.back() / 5000;
  EXPECT_THAT(std::abs(2 * pi * step / 0.1), ::testing::AllOf(::testing::Gt(1e-3), ::testing::Le(0.05)));
  std::adjacent_difference(turns.begin(), turns.end(), turns.begin());
  for (double& change : turns) change -= step;
  EXPECT_NEAR(2 * pi * root_mean_square(turns) / std::numbers::sqrt2, 0.005, 0.0003);
}

TEST(RealLight, HasTwoPercentOfRipple) {
  const std::vector<double> detuning_hz = evenly_spaced(0, 110e6, 2000);  // A period is 34 to 102 MHz.
  const std::vector<double> ideal = shares(Optics({.etalon = three_cavities}), Port::reflected, detuning_hz);
  std::vector<double> ratio = shares(Optics({.etalon = three_cavities, .real_light = {.ripple = true}}),
                                     Port::reflected, detuning_hz);
  std::ranges::transform(ratio, ideal, ratio.begin(), std::divides{});
  EXPECT_NEAR(std::ranges::min(ratio), 0.98, 1e-5);
  EXPECT_NEAR(std::ranges::max(ratio), 1.02, 1e-5);
}

TEST(SlowDetector, FollowsASineAsOnePoleDoesAtAnySampling) {
  constexpr double rad_per_s = 2 * pi * 3e3;
  const auto light = [](double start_s, double step_s, std::span<double> power) {
    for (std::size_t i = 0; i < power.size(); ++i) {
      power[i] = 1 + std::sin(rad_per_s * (start_s + step_s * static_cast<double>(i)));
    }
  };
  for (const double step_s : {0.3e-6, 17e-6, 1.3e-3, 0.1003}) {
    SlowDetector detector(Seeded(1), 1e12, 1e-6);
    std::vector<double> response(200);
    detector.fill(light, -0.01, step_s, response);
    const std::complex<double> gain = 1.0 / std::complex(1.0, rad_per_s * detector.lag_s());
    for (int i = 0; i < 200; ++i) {
      ASSERT_NEAR(response[i], 1 + (gain * std::polar(1.0, rad_per_s * (step_s * i - 0.01))).imag(), 1e-4);
    }
  }
}

TEST(SlowDetector, CompressesByATenthAtTheTopAndNeverTurnsOver) {
  for (const auto& [power, expected] : {std::pair(1.0, 0.95), std::pair(2.0, 1.8), std::pair(22.0, 17.8)}) {
    double response = 0;
    SlowDetector(Seeded(1), 2, 5e-6)
        .fill([level = power](double, double, std::span<double> light) { std::ranges::fill(light, level); },
              0, 1, {&response, 1});
    EXPECT_NEAR(response, expected, 1e-12);
  }
}

std::vector<double> scope_input_v(const BenchOptions& options, int channel) {
  std::vector<double> volts(4000);
  Signal(sweeping(options).drive(), {.bench_s = 100}, channel, 1e6, 0).fill(0, 5e-6, volts);
  return volts;
}

TEST(RealLight, ReachesBothDetectorsWithTheSameJitter) {
  BenchOptions options{
      .etalon = {.reflectivities = {0.9, 0.9}, .optical_lengths_m = {0.9}, .phases_rad = {0}}};
  EXPECT_THAT(scope_input_v(options, reflected_channel), ::testing::Each(0));
  const std::vector<double> quiet_v = scope_input_v(options, detector_channel);
  options.reflected = true;
  options.real_light = {.jitter = true, .mains = true};
  const std::vector<double> through_v = scope_input_v(options, detector_channel);
  const std::vector<double> back_v = scope_input_v(options, reflected_channel);
  double greatest_change_v = 0;
  for (std::size_t i = 0; i < through_v.size(); ++i) {
    ASSERT_NEAR(through_v[i] + back_v[i], 1.80, 0.01);  // 2 mW at 0.9 A/W into 1 kilohm.
    greatest_change_v = std::max(greatest_change_v, std::abs(through_v[i] - quiet_v[i]));
  }
  EXPECT_GT(greatest_change_v, 0.3);
}

}  // namespace
}  // namespace etalon::sim
