#include "drivers/sim/physics/signal.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <utility>

namespace etalon::sim {
namespace {

constexpr std::size_t sweep_knots = 8192;           // Straight lines between them stray by a few kHz at most.
constexpr double full_photocurrent_a = 2e-3 * 0.9;  // 2 mW on a DET08CFC.
constexpr double detector_bias_v = 10;
constexpr double mains_hz = 50;
// Within this the loop counts as locked. What remains of the settling would tie records to the host's timing.
constexpr double locked_within_k = 0.5;

/// A slow detector's steps: 70 kHz of the usual sweep each, which is fine beside any line. A faster ramp gets
/// shorter ones, as far as a record can afford.
double detector_step_s(const Waveform& ramp) {
  constexpr double steps_a_period = 400'000;
  constexpr double shortest_s = 1e-6;
  constexpr double longest_s = 5e-6;
  if (ramp.shape == Shape::dc) return longest_s;
  return std::clamp(1 / (steps_a_period * ramp.frequency_hz), shortest_s, longest_s);
}

}  // namespace

Signal::Signal(Drive drive, const Moment& trigger, int channel, double input_ohm, double first_s)
    : drive_(std::move(drive)),
      trigger_(trigger),
      channel_(channel),
      input_ohm_(input_ohm),
      temperature_locked_(std::abs(drive_.thermal.error_at_k(trigger.bench_s + first_s)) <= locked_within_k) {
  const BenchOptions& options = drive_.optics->options();
  const bool wired = (channel == detector_channel && !options.troubles.no_light) ||
                     (channel == reference_channel && options.reference) ||
                     (channel == reflected_channel && options.reflected);
  if (wired && drive_.lit_from_s != never_s) tabulate_sweep();
  if (options.real_light.detector && channel != reference_channel) {
    slow_detector_.emplace(Seeded(options.seed).at("lag").at(static_cast<std::uint64_t>(channel)),
                           channel == detector_channel ? drive_.optics->tallest_peak() : 1,
                           detector_step_s(drive_.ramp));
  }
}

void Signal::tabulate_sweep() {
  const Diode& diode = drive_.optics->diode();
  std::vector<double> settled_hz;
  settled_hz.reserve(sweep_knots + 1);
  sweep_.reserve(sweep_knots + 1);
  const double thermal_hz = Diode::tuning_hz_per_k * (drive_.thermal.target_c - safe_temperature_c);
  for (std::size_t i = 0; i <= sweep_knots; ++i) {
    const double current_a = drive_.current_a(static_cast<double>(i) / sweep_knots);
    settled_hz.push_back(diode.settled_detuning_hz(current_a));
    sweep_.push_back({.current_a = current_a, .detuning_hz = settled_hz.back() + thermal_hz});
  }
  for (const Diode::Lag& lag : diode.lags) {
    // How far this lag is behind: each step of the input adds to it, and it decays.
    const double periods = 1 / (drive_.ramp.frequency_hz * lag.time_s);
    const double decay = std::exp(-periods / sweep_knots);
    const double gain = -std::expm1(-periods / sweep_knots) / (periods / sweep_knots);
    const auto next = [&](double behind_hz, std::size_t i) {
      return decay * behind_hz + gain * (settled_hz[i + 1] - settled_hz[i]);
    };
    double behind_hz = 0;
    for (std::size_t i = 0; i < sweep_knots; ++i) behind_hz = next(behind_hz, i);
    behind_hz /= -std::expm1(-periods);  // The value to which one whole period returns.
    for (std::size_t i = 0; i <= sweep_knots; ++i) {
      sweep_[i].detuning_hz -= lag.share * behind_hz;
      if (i < sweep_knots) behind_hz = next(behind_hz, i);
    }
  }
}

void Signal::trace_laser(double start_s, double step_s, std::size_t count) {
  detuning_hz_.resize(count);
  brightness_.resize(count);
  const double hop_hz = drive_.optics->options().troubles.mode_hop_hz;
  const double hop_a = drive_.setpoint_a + drive_.optics->diode().hop_from_setpoint_a;
  const double lit_from_s = drive_.lit_from_s - trigger_.bench_s;
  const double first_knot = sweep_knots * fraction(trigger_.ramp_phase + start_s * drive_.ramp.frequency_hz);
  const double knots_a_step = sweep_knots * fraction(step_s * drive_.ramp.frequency_hz);
  for (std::size_t i = 0; i < count; ++i) {
    const double steps = static_cast<int>(i);
    const double place = first_knot + knots_a_step * steps;
    const auto whole = static_cast<std::int64_t>(place);
    const double part = place - static_cast<double>(whole);
    const std::size_t knot = static_cast<std::size_t>(whole) % sweep_knots;
    const Knot& from = sweep_[knot];
    const Knot& to = sweep_[knot + 1];
    const double current_a = from.current_a + part * (to.current_a - from.current_a);
    detuning_hz_[i] =
        from.detuning_hz + part * (to.detuning_hz - from.detuning_hz) + (current_a > hop_a ? hop_hz : 0);
    brightness_[i] = start_s + step_s * steps >= lit_from_s ? Diode::brightness(current_a) : 0;
  }
  const FrequencyNoise& noise = drive_.optics->frequency_noise();
  noise.add_to(detuning_hz_, trigger_.drift_s + start_s, step_s,
               trigger_.mains_phase + noise.mains_hz() * start_s);
  if (temperature_locked_) return;
  for (std::size_t i = 0; i < count; ++i) {
    const double bench_s = trigger_.bench_s + start_s + step_s * static_cast<double>(i);
    detuning_hz_[i] += Diode::tuning_hz_per_k * drive_.thermal.error_at_k(bench_s);
  }
}

/// The share of the full light that reaches this channel's detector; for the reference, its volts.
void Signal::receive(double start_s, double step_s, std::span<double> light) {
  trace_laser(start_s, step_s, light.size());
  if (channel_ == reference_channel) {
    drive_.optics->interfere(detuning_hz_, trigger_.drift_s + start_s, step_s, light);
  } else {
    drive_.optics->respond(channel_ == detector_channel ? Port::transmitted : Port::reflected, detuning_hz_,
                           trigger_.drift_s + start_s, step_s, light,
                           drive_.motion.pushes(trigger_.drift_s + start_s, step_s, light.size()));
  }
  for (std::size_t i = 0; i < light.size(); ++i) light[i] *= brightness_[i];
}

/// Turns the share of the light that arrives into volts.
void Signal::detect(double start_s, double step_s, std::span<double> volts) const {
  const BenchOptions& options = drive_.optics->options();
  const Troubles troubles = channel_ == detector_channel ? options.troubles : Troubles{};
  const double full_v = full_photocurrent_a / (1 / options.detector_load_ohm + 1 / input_ohm_);
  const double peak_v = std::min(full_v * drive_.optics->tallest_peak(), detector_bias_v);
  const double ceiling_v = troubles.clipping > 0 ? peak_v * (1 - troubles.clipping) : detector_bias_v;
  for (double& value : volts) value = std::min(value * full_v, ceiling_v) + troubles.offset * peak_v;
  if (troubles.hum == 0) return;
  for (std::size_t i = 0; i < volts.size(); ++i) {
    const double phase = trigger_.mains_phase + mains_hz * (start_s + step_s * static_cast<double>(i));
    volts[i] += troubles.hum * peak_v * std::sin(2 * std::numbers::pi * phase);
  }
}

void Signal::fill(double start_s, double step_s, std::span<double> volts) {
  if (channel_ == ramp_channel) {
    for (std::size_t i = 0; i < volts.size(); ++i) {
      const double time_s = start_s + step_s * static_cast<int>(i);
      volts[i] = drive_.ramp.volts(trigger_.ramp_phase + time_s * drive_.ramp.frequency_hz);
    }
    return;
  }
  if (sweep_.empty()) {
    std::ranges::fill(volts, 0.0);
  } else if (slow_detector_) {
    slow_detector_->fill(std::bind_front(&Signal::receive, this), start_s, step_s, volts);
  } else {
    receive(start_s, step_s, volts);
  }
  if (channel_ != reference_channel) detect(start_s, step_s, volts);
}

}  // namespace etalon::sim
