#include "synth/fit/record/detector.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "synth/fit/numerics/series.hpp"

namespace etalon::fit {
namespace {

/// The digitiser's step, or a very small number for values that were never digitised.
double code_step(std::span<const double> values, double range) {
  double step = range;
  for (std::size_t i = 1; i < values.size(); ++i) {
    const double change = std::abs(values[i] - values[i - 1]);
    if (change > 0) step = std::min(step, change);
  }
  return step;
}

/// Whether more samples sit at the maximum than at the six codes below it, as they do only when clipped.
bool is_piled_up(std::span<const double> values, double extreme, double step) {
  const auto at = std::ranges::count(values, extreme);
  const auto near =
      std::ranges::count_if(values, [&](double v) { return std::abs(v - extreme) < 6.5 * step; });
  return at >= 4 && at > near - at;
}

double sample_noise(const Detector& detector, double step, double range) {
  const Channel& channel = *detector.channel;
  // Blocks about as wide as a narrow resonance, so that noise from a slow amplifier counts in full.
  const std::size_t block = std::clamp<std::size_t>(channel.values.size() / 25'000, 1, 64);
  const double least = std::max(step / std::sqrt(12.0), 1e-5 * range);
  if (channel.sigmas.empty()) return std::max(white_noise(channel.values, block), least);
  const double usual = std::max(quantile(channel.sigmas, 0.5), detector.least_sigma);
  const double seen = white_noise(channel.values, block) * detector.least_sigma / usual;
  return std::max(std::clamp(seen, detector.least_sigma / 2, detector.least_sigma * 2), 1e-7 * range);
}

/// Whether most values are a dark level with something small and symmetric on it, such as noise or hum. The
/// skirts of resonances would crowd the bottom.
bool is_mostly_dark(const std::vector<double>& values, double range) {
  const double median = quantile(values, 0.5);
  return median - quantile(values, 0.02) < 0.12 * range &&
         quantile(values, 0.75) - median < 1.3 * (median - quantile(values, 0.25));
}

/// Hum can be told from signal at this stage only between sharp resonances.
std::vector<Tone> hum_in_the_dark(const Detector& detector, double range) {
  const std::size_t block = hum_block(detector.channel->values.size());
  const std::vector<double> means = block_means(detector.channel->values, block);
  const double median = quantile(means, 0.5);
  const double spread = median - quantile(means, 0.02);
  if (!is_mostly_dark(means, range) || spread < 0.3 * detector.noise) return {};
  std::vector<double> dark(means.size());
  std::ranges::transform(means, dark.begin(),
                         [&](double mean) { return mean < median + 1.5 * spread ? 1 : 0; });
  std::vector<Tone> tones = find_tones(means, dark, std::max(0.2 * detector.noise, 0.05 * spread));
  if (tones.empty() || std::abs(tones.front().amplitude) < 0.5 * spread) return {};
  for (Tone& tone : tones) tone = by_sample(tone, block);
  return tones;
}

/// The white noise that would scatter the means of blocks as much, or zero if the signal hides it.
double slow_noise(const std::vector<double>& means, std::size_t block, double range) {
  if (means.size() < 500 || !is_mostly_dark(means, range)) return 0;
  std::vector<double> changes;
  for (std::size_t i = 1; i < means.size(); ++i) changes.push_back(std::abs(means[i] - means[i - 1]));
  // Three tenths of a normal variable lie within 0.385 sigma, and peaks hardly reach so low a quantile.
  return quantile(std::move(changes), 0.3) / 0.385 * std::sqrt(real(block) / 2);
}

}  // namespace

std::vector<double> Detector::background(std::size_t first, std::size_t count) const {
  std::vector<double> levels(count, baseline);
  for (const Tone& tone : hum) add_tone(tone, real(first), 1, levels);
  return levels;
}

std::vector<double> Detector::signal() const {
  std::vector<double> values = background(0, channel->values.size());
  std::ranges::transform(channel->values, values, values.begin(), std::minus{});
  return values;
}

Detector examine_detector(const Channel& channel) {
  Detector detector{.channel = &channel, .clip_low = channel.clip_low, .clip_high = channel.clip_high};
  const auto [low, high] = std::ranges::minmax(channel.values);
  const double step = code_step(channel.values, high - low);
  if (!channel.sigmas.empty()) {
    detector.least_sigma = std::max(std::ranges::min(channel.sigmas), 1e-9 * (high - low));
  }
  detector.noise = sample_noise(detector, step, high - low);
  // A channel merged from several gains has no one step, and states its limit.
  if (channel.sigmas.empty() && is_piled_up(channel.values, high, step)) {
    detector.clip_high = std::min(detector.clip_high, high);
  }

  detector.hum = hum_in_the_dark(detector, high - low);

  const std::size_t block = std::max<std::size_t>(channel.values.size() / 3000, 1);
  const std::vector<double> means = block_means(detector.signal(), block);
  detector.baseline = quantile(means, 0.1);
  // Noise that is slow beside the samples would otherwise be taken for hundreds of peaks.
  const double slow = std::max(slow_noise(means, block, high - low),
                               slow_noise(block_means(means, 4), 4 * block, high - low));
  if (channel.sigmas.empty() && slow > 3 * detector.noise) detector.noise = slow;
  return detector;
}

std::size_t hum_block(std::size_t samples) { return samples / 8192 + 1; }

Tone by_sample(const Tone& by_block, std::size_t block) {
  const double rate_rad = by_block.rate_rad / real(block);
  const double kept = std::sin(by_block.rate_rad / 2) / (real(block) * std::sin(rate_rad / 2));
  return {rate_rad, by_block.amplitude * std::polar(1 / kept, -rate_rad * real(block - 1) / 2)};
}

}  // namespace etalon::fit
