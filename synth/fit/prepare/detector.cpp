#include "synth/fit/prepare/detector.hpp"

#include <algorithm>
#include <cmath>

namespace etalon::fit {
namespace {

using numerics::block_means;
using numerics::median;
using numerics::quantile;

/// Noise is measured on this many blocks of a record: each is then about as wide as a narrow resonance, so
/// that noise from a slow amplifier counts in full.
constexpr std::size_t noise_blocks = 25'000;
constexpr std::size_t widest_noise_block = 64;
/// A computed trace has no noise, yet the fit needs a scale for its residuals. As a share of the range.
constexpr double least_noise = 1e-5;
/// The same for a channel merged from several gains, which resolves far more.
constexpr double least_merged_noise = 1e-7;
/// Hum is looked for in this many blocks, which shows 150 Hz in a record of 25 s.
constexpr std::size_t hum_blocks = 8192;
/// Slow noise is looked for in this many blocks, each about as wide as a broad resonance.
constexpr std::size_t slow_noise_blocks = 3000;

/// Whether more samples sit at the maximum than at the six codes below it, as they do only when clipped.
bool is_piled_up(std::span<const double> values, double highest, double step) {
  constexpr double codes_below = 6.5;
  constexpr std::ptrdiff_t least_pile = 4;  // Fewer may be the tops of as many equal peaks.
  const auto at = std::ranges::count(values, highest);
  const auto near = std::ranges::count_if(values, [&](double v) { return highest - v < codes_below * step; });
  return at >= least_pile && at > near - at;
}

void measure_noise(double step, Detector& detector) {
  const Channel& channel = *detector.channel;
  const std::size_t block =
      std::clamp<std::size_t>(channel.values.size() / noise_blocks, 1, widest_noise_block);
  const double seen = numerics::white_noise(channel.values, block);
  if (channel.sigmas.empty()) {
    detector.noise = std::max({seen, numerics::quantisation_noise(step), least_noise * detector.range});
    return;
  }
  // The channel's own sigmas are believed to within a factor of two.
  const double least = std::max(std::ranges::min(channel.sigmas), least_merged_noise * detector.range);
  const double factor = std::clamp(seen / std::max(median(channel.sigmas), least), 0.5, 2.0);
  detector.noise = factor * least;
  for (const double sigma : channel.sigmas)
    detector.variances.push_back(square(factor * std::max(sigma, least)));
}

std::vector<double> clipped_samples(const Channel& channel, double step) {
  const auto [low, high] = std::ranges::minmax(channel.values);
  // A channel merged from several gains has no one step, and states its limit.
  const bool shows_limit = channel.sigmas.empty() && is_piled_up(channel.values, high, step);
  const double clip_high = shows_limit ? std::min(high, channel.clip_high) : channel.clip_high;
  if (high < clip_high && low > channel.clip_low) return {};
  std::vector<double> clipped(channel.values.size());
  std::ranges::transform(channel.values, clipped.begin(), [&](double value) {
    return (value >= clip_high ? 1 : 0) - (value <= channel.clip_low ? 1 : 0);
  });
  return clipped;
}

/// How far the dark level swings below its middle.
double dark_swing(const std::vector<double>& values) {
  constexpr double outlying_share = 0.02;
  return median(values) - quantile(values, outlying_share);
}

/// Whether most values are a dark level with something small and symmetric on it, such as noise or hum. The
/// skirts of resonances would crowd the bottom.
bool is_mostly_dark(const std::vector<double>& values, double range) {
  constexpr double most_swing = 0.12;  // Of the range. More hum than that hides most resonances anyway.
  constexpr double most_skew = 1.3;    // The upper quartile's distance from the median over the lower's.
  const double middle = median(values);
  return dark_swing(values) < most_swing * range &&
         quantile(values, 0.75) - middle < most_skew * (middle - quantile(values, 0.25));
}

/// Hum must go before peaks are looked for. Without a model it shows only between sharp resonances.
std::vector<numerics::Tone> hum_in_the_dark(const Detector& detector) {
  constexpr double dark_swings = 1.5;      // A block further above the median than this has light in it.
  constexpr double harmless_noises = 0.2;  // Smaller hum makes no false peaks.
  constexpr double harmless_swings = 0.05;
  const std::size_t block = detector.signal.size() / hum_blocks + 1;
  const std::vector<double> means = block_means(detector.signal, block);
  if (!is_mostly_dark(means, detector.range)) return {};
  const double swing = dark_swing(means);
  const double brightest_dark = median(means) + dark_swings * swing;
  std::vector<double> dark(means.size());
  std::ranges::transform(means, dark.begin(), [&](double mean) { return mean < brightest_dark ? 1 : 0; });
  std::vector<numerics::Tone> tones =
      numerics::find_tones(means, dark, std::max(harmless_noises * detector.noise, harmless_swings * swing));
  // Tones that are not most of the swing are the skirts of evenly spaced resonances.
  if (tones.empty() || std::abs(tones.front().amplitude) < swing / 2) return {};
  for (numerics::Tone& tone : tones) tone = numerics::before_block_means(tone, block);
  return tones;
}

/// The white noise that would scatter the means of blocks as much, or zero if the signal hides it.
double slow_noise(const Detector& detector, std::size_t block) {
  constexpr std::size_t fewest_blocks = 500;  // With fewer, the blocks are as wide as the gaps between peaks.
  const std::vector<double> means = block_means(detector.signal, block);
  if (means.size() < fewest_blocks || !is_mostly_dark(means, detector.range)) return 0;
  std::vector<double> changes;
  for (std::size_t i = 1; i < means.size(); ++i) changes.push_back(std::abs(means[i] - means[i - 1]));
  constexpr double low_share = 0.3;           // Peaks hardly reach so low a quantile.
  constexpr double low_share_sigmas = 0.385;  // That share of a normal variable lies within this.
  return quantile(std::move(changes), low_share) / low_share_sigmas * std::sqrt(real(block) / 2);
}

}  // namespace

Detector examine_detector(const Channel& channel, Port port) {
  const auto [low, high] = std::ranges::minmax(channel.values);
  const double step = numerics::smallest_step(channel.values);
  Detector detector{.channel = &channel,
                    .port = port,
                    .signal = channel.values,
                    .range = high - low,
                    .clipped = clipped_samples(channel, step)};
  measure_noise(step, detector);
  if (port == Port::reflected) return detector;

  detector.hum = hum_in_the_dark(detector);
  for (const numerics::Tone& tone : detector.hum) {
    numerics::add_tone({tone.rate_rad, -tone.amplitude}, detector.signal);
  }
  // Noise that is slow beside the samples would otherwise be taken for hundreds of peaks.
  constexpr double most_skirt_noises = 3;  // Faint resonances alone raise the slow noise this far.
  const std::size_t block = std::max<std::size_t>(channel.values.size() / slow_noise_blocks, 1);
  const double slow = std::max(slow_noise(detector, block), slow_noise(detector, 4 * block));
  if (detector.variances.empty() && slow > most_skirt_noises * detector.noise) detector.noise = slow;
  return detector;
}

}  // namespace etalon::fit
