#include "tests/synth/fit/recording.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <random>

namespace etalon {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}
  double between(double low, double high) { return std::uniform_real_distribution(low, high)(engine_); }
  double normal() { return normal_(engine_); }
  std::vector<double> either_way(std::size_t count, double most) {
    std::vector<double> values(count);
    for (double& value : values) value = most * between(-1, 1);
    return values;
  }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

/// From -1 to 1.
double ramp_level(const TestBench& bench, double time_s) {
  if (bench.sine) return -std::cos(std::numbers::pi * time_s);
  return 2 * std::abs(std::remainder(time_s, 2)) - 1;
}

/// The frequency falls as the ramp rises, and part of it follows late.
std::vector<double> laser_detunings_hz(const TestBench& bench, const std::vector<double>& times_s,
                                       Dice& dice) {
  const double half_span_hz = bench.span_hz / 2 * dice.between(0.92, 1.08);
  const double curvature = bench.curvature * dice.between(0.4, 1.5);
  const double slow_share = dice.between(0.1, 0.25);
  const double lag_s = dice.between(0.01, 0.04);
  const double hop_level = dice.between(-0.6, 0.6);
  const double hop_hz = bench.hop_hz * dice.between(0.5, 1.5);
  const double step_s = times_s[1] - times_s[0];
  const auto heat = [&](double time_s) {
    const double level = ramp_level(bench, time_s - bench.late_turn_s);
    return level + curvature * level * level;
  };
  double slow = heat(times_s[0] - 0.4);
  for (int step = -4000; step < 0; ++step) slow += (heat(times_s[0] + 1e-4 * step) - slow) * 1e-4 / lag_s;
  const double jitter_kept = std::exp(-step_s / 2e-3);
  double jitter = 0;
  std::vector<double> detunings_hz;
  for (const double time_s : times_s) {
    const double now = heat(time_s);
    slow += (now - slow) * step_s / lag_s;
    if (bench.jitter_hz > 0) {
      jitter = jitter_kept * jitter + std::sqrt(1 - jitter_kept * jitter_kept) * dice.normal();
    }
    detunings_hz.push_back(-half_span_hz * std::lerp(now, slow, slow_share) - (now > hop_level ? hop_hz : 0) +
                           bench.jitter_hz * jitter +
                           bench.ripple_hz * std::sin(full_turn * 50 * time_s + 1));
  }
  return detunings_hz;
}

/// The share of the light that reaches the detector, with drift and both polarisations.
std::vector<double> transmitted(const Etalon& built, const TestBench& bench,
                                const std::vector<double>& times_s, const std::vector<double>& detunings_hz,
                                Dice& dice) {
  const std::vector<double> drifts = dice.either_way(built.cavities(), bench.drift_rad_per_s);
  const std::vector<double> bends = dice.either_way(built.cavities(), bench.bend_rad_per_s2);
  const std::vector<double> splits = dice.either_way(built.cavities(), bench.split_rad);
  constexpr double split_share = 0.35;  // Of the light, in the second polarisation.
  Etalon now = built;
  std::vector<double> shares;
  for (std::size_t i = 0; i < times_s.size(); ++i) {
    const double time_s = times_s[i] - (bench.start_s + bench.end_s) / 2;
    for (std::size_t m = 0; m < built.cavities(); ++m) {
      now.phases_rad[m] = built.phases_rad[m] + (drifts[m] + bends[m] * time_s) * time_s;
    }
    double share = airy_transmission(now, detunings_hz[i]);
    if (bench.split_rad > 0) {
      std::ranges::transform(now.phases_rad, splits, now.phases_rad.begin(), std::plus{});
      share = std::lerp(share, airy_transmission(now, detunings_hz[i]), split_share);
    }
    shares.push_back(share);
  }
  return shares;
}

/// To 8 bits with half a code of noise, on a range a quarter wider than `range`.
Channel digitised(std::string name, std::vector<double> volts, double range, Dice& dice) {
  const double code = 1.25 * range / 256;
  for (double& value : volts) value = code * std::round(value / code + 0.5 * dice.normal());
  return {.name = std::move(name), .unit = "V", .values = std::move(volts)};
}

}  // namespace

Etalon misbuild(const Etalon& design, unsigned seed) {
  Dice dice(seed + 1'000'000);
  Etalon built = design;
  for (double& reflectivity : built.reflectivities) {
    reflectivity += std::min(reflectivity, 1 - reflectivity) * dice.between(-0.15, 0.15);
  }
  for (double& length_m : built.optical_lengths_m) length_m += dice.between(-0.005, 0.005);
  built.phases_rad = dice.either_way(design.cavities(), std::numbers::pi);
  built.round_trip_survival = dice.between(0.97, 0.995);
  return built;
}

double airy_transmission(const Etalon& etalon, double detuning_hz) {
  const double kept = std::sqrt(etalon.round_trip_survival);
  std::complex<double> beyond = std::sqrt(etalon.reflectivities.back());
  double power = 1 - etalon.reflectivities.back();
  for (std::size_t m = etalon.cavities(); m-- > 0;) {
    const double r = std::sqrt(etalon.reflectivities[m]);
    const double angle_rad = 2 * full_turn * etalon.optical_lengths_m[m] * detuning_hz / 299'792'458.0;
    const std::complex<double> echo =
        beyond * std::polar(kept, std::numbers::pi - angle_rad - etalon.phases_rad[m]);
    const std::complex<double> loop = 1.0 + r * echo;
    power *= (1 - r * r) * kept / std::norm(loop);
    beyond = (r + echo) * std::conj(loop) / std::norm(loop);
  }
  return power;
}

Trace record_sweeps(const Etalon& built, const TestBench& bench) {
  Dice dice(bench.seed);
  Trace trace{.axis_kind = AxisKind::time_s, .axis = std::vector<double>(bench.samples)};
  for (std::size_t i = 0; i < bench.samples; ++i) {
    trace.axis[i] =
        std::lerp(bench.start_s, bench.end_s, static_cast<double>(i) / static_cast<double>(bench.samples));
  }
  const std::vector<double> detunings_hz = laser_detunings_hz(bench, trace.axis, dice);
  std::vector<double> detector = transmitted(built, bench, trace.axis, detunings_hz, dice);
  const double highest = std::ranges::max(detector);
  const double offset = dice.between(-0.01, 0.01);
  const double fringe_rad = dice.between(0, full_turn);
  const double mains_hz = (bench.seed % 2 == 0 ? 50 : 60) + dice.between(-0.1, 0.1);
  std::vector<double> ramp(bench.samples);
  std::vector<double> reference(bench.samples);
  for (std::size_t i = 0; i < bench.samples; ++i) {
    ramp[i] = ramp_level(bench, trace.axis[i]);
    const double power = 1 + 0.1 * ramp[i];
    const double hum = bench.hum * std::sin(full_turn * mains_hz * trace.axis[i] + fringe_rad);
    detector[i] = bench.light * power * detector[i] / highest + offset + hum;
    reference[i] =
        power * (0.5 + 0.45 * std::cos(full_turn * detunings_hz[i] / test_reference_fsr_hz + fringe_rad)) +
        hum;
  }
  trace.channels.push_back(digitised("detector", std::move(detector), std::min(bench.clip, 1.0), dice));
  for (double& value : trace.channels.back().values) value = std::min(value, bench.clip);
  trace.channels.push_back(digitised("ramp", std::move(ramp), 2, dice));
  trace.channels.push_back(digitised("reference", std::move(reference), 1, dice));
  return trace;
}

}  // namespace etalon
