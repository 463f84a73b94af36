#include "drivers/sim/physics/digitiser.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

namespace etalon::sim {
namespace {

constexpr std::size_t block_samples = 1024;
constexpr double ac_coupling_time_s = 0.02;
// An overdriven amplifier keeps this share of the excess, and lets go of it with this time constant.
constexpr double recovery_share = 0.005;
constexpr double recovery_time_s = 0.5e-3;

double noise_rms_v(const Channel& channel, int bits) {
  const double of_range_v = (bits > 8 ? 0.005 : 0.02) * channel.volts_per_div;
  return std::hypot(of_range_v, channel.bandwidth_limited ? 60e-6 : 150e-6);
}

}  // namespace

Digitiser::Digitiser(std::shared_ptr<const Shot> shot, const Sampling& sampling)
    : shot_(std::move(shot)),
      sampling_(sampling),
      channel_(shot_->setup.channel(sampling.channel)),
      step_s_(shot_->setup.span_s / static_cast<double>(std::max<std::size_t>(sampling.points, 1))) {}

std::span<const std::int16_t> Digitiser::levels(std::size_t count) {
  count = std::min(count, sampling_.points);
  const std::scoped_lock lock(mutex_);
  levels_.reserve(sampling_.points);  // So that spans given out earlier stay valid.
  while (levels_.size() < count) render_block();
  return std::span(levels_).first(count);
}

std::size_t Digitiser::first_sample_of(std::size_t stretch) const {
  if (stretch == 0) return 0;
  if (stretch == shot_->stretches.size()) return sampling_.points;
  const double into_record_s =
      shot_->stretches[stretch].from_s - shot_->trigger.bench_s - shot_->setup.start_s;
  return static_cast<std::size_t>(
      std::clamp(std::ceil(into_record_s / step_s_), 0.0, static_cast<double>(sampling_.points)));
}

void Digitiser::render_block() {
  const std::size_t first = levels_.size();
  const double start_s = shot_->setup.start_s + step_s_ * static_cast<double>(first);
  while (first_sample_of(next_stretch_) <= first) {
    signal_.emplace(shot_->stretches[next_stretch_++].drive, shot_->trigger, sampling_.channel,
                    channel_.input_ohm, start_s);
  }
  std::array<double, block_samples> block{};
  const auto volts = std::span(block).first(std::min(block_samples, first_sample_of(next_stretch_) - first));
  signal_->fill(start_s, step_s_, volts);
  couple(volts);
  digitise(volts);
}

void Digitiser::couple(std::span<double> volts) {
  if (channel_.coupling == Coupling::ground) std::ranges::fill(volts, 0.0);
  if (channel_.coupling != Coupling::ac) return;
  const double rate = -std::expm1(-step_s_ / ac_coupling_time_s);
  double blocked_v = blocked_v_.value_or(volts.front());
  for (double& value : volts) {
    blocked_v += rate * (value - blocked_v);
    value -= blocked_v;
  }
  blocked_v_ = blocked_v;
}

void Digitiser::digitise(std::span<const double> volts) {
  const int bits = shot_->setup.bits;
  const int levels_a_code = 1 << (16 - bits);
  const int codes_each_way = 1 << (bits - 1);
  const double codes_per_v = 1 / (sampling_.volts_per_level * levels_a_code);

  // Each range of each channel has its own errors of gain and zero.
  const Seeded range = Seeded(shot_->stretches.front().drive.optics->options().seed)
                           .at(static_cast<std::uint64_t>(sampling_.channel))
                           .at(std::bit_cast<std::uint32_t>(static_cast<float>(channel_.volts_per_div)));
  const double gain = codes_per_v * (channel_.inverted ? -1 : 1) * range.at("gain").uniform(0.997, 1.003);
  const double zero_error_v = range.at("zero").uniform(-1, 1) * (0.04 * channel_.volts_per_div + 100e-6);
  const double zero = codes_per_v * (zero_error_v - sampling_.zero_v);
  const double noise_rms = codes_per_v * noise_rms_v(channel_, bits);
  const Seeded noise = shot_->noise.at(static_cast<std::uint64_t>(sampling_.channel));
  const double decay = std::exp(-step_s_ / recovery_time_s);
  const double uptake = recovery_share * (1 - decay);

  const double lowest = -codes_each_way;
  const double highest = codes_each_way - 1;
  const std::size_t first = levels_.size();
  levels_.resize(first + volts.size());
  double overdrive = std::abs(overdrive_) < 1e-9 ? 0 : overdrive_;  // Denormal numbers are slow.
  for (std::size_t i = 0; i < volts.size(); ++i) {
    const double input = gain * volts[i] + zero;
    const double output =
        std::clamp(input + overdrive + noise_rms * noise.at(first + i).noise(), lowest, highest);
    overdrive = decay * overdrive + uptake * (input - std::clamp(input, lowest, highest));
    const int code = static_cast<int>(output + (0.5 - lowest)) - codes_each_way;
    levels_[first + i] = static_cast<std::int16_t>(code * levels_a_code);
  }
  overdrive_ = overdrive;
}

}  // namespace etalon::sim
