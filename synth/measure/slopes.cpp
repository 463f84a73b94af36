#include "synth/measure/slopes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "synth/numerics/series.hpp"

namespace etalon {
namespace {

using numerics::real;

/// Glitches are taken out by the median of this many samples, so a ramp needs as many.
constexpr std::size_t glitch_window = 5;

/// A ramp with its glitches removed and its noise averaged down.
struct SmoothRamp {
  std::vector<double> values;
  double range = 0;
  double reversal = 0;  ///< A retreat of this much is a turn, not noise.
};

std::vector<double> without_glitches(std::span<const double> ramp) {
  std::vector<double> clean(ramp.begin(), ramp.end());
  for (std::size_t i = 2; i + 2 < ramp.size(); ++i) {
    std::array<double, glitch_window> near{ramp[i - 2], ramp[i - 1], ramp[i], ramp[i + 1], ramp[i + 2]};
    std::ranges::sort(near);
    clean[i] = near[2];
  }
  return clean;
}

/// From the mean second difference, which a quantised ramp cannot bring to zero as it can the median.
double ramp_noise(std::span<const double> ramp) {
  constexpr double mean_size_sigmas = 1.95;  // Of a second difference of normal noise: sqrt(12 / pi).
  double sum = 0;
  for (std::size_t i = 2; i < ramp.size(); ++i) sum += std::abs(ramp[i] - 2 * ramp[i - 1] + ramp[i - 2]);
  return sum / real(ramp.size()) / mean_size_sigmas;
}

std::vector<double> centred_means(std::span<const double> values, std::size_t reach) {
  std::vector<double> sums(values.size() + 1);
  for (std::size_t i = 0; i < values.size(); ++i) sums[i + 1] = sums[i] + (values[i] - values[0]);
  std::vector<double> means(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::size_t first = i - std::min(i, reach);
    const std::size_t last = std::min(values.size(), i + reach + 1);
    means[i] = (sums[last] - sums[first]) / real(last - first);
  }
  return means;
}

SmoothRamp smooth_ramp(std::span<const double> ramp) {
  constexpr double wanted_range_sigmas = 400;  // Averaging brings the noise this far below the range,
  constexpr double fewest_reaches = 400;  // but reaches over no more of the record than one in this many.
  constexpr double least_reversal_share = 0.04;
  constexpr double least_reversal_sigmas = 12;
  constexpr double most_noise_share = 0.1;  // With more, the channel is noise and no ramp.
  constexpr double most_reversal_share = 0.6;
  const std::vector<double> clean = without_glitches(ramp);
  const auto [low, high] = std::ranges::minmax(clean);
  if (high == low) return {};
  const double noise = ramp_noise(ramp);
  const double wanted = std::pow(wanted_range_sigmas * noise / (high - low), 2);
  const auto reach = static_cast<std::size_t>(std::min(wanted / 2, real(ramp.size()) / fewest_reaches));
  SmoothRamp smooth{.values = centred_means(clean, reach)};
  const auto [bottom, top] = std::ranges::minmax(smooth.values);
  smooth.range = top - bottom;
  smooth.reversal = std::max(least_reversal_share * smooth.range,
                             least_reversal_sigmas * noise / std::sqrt(real(reach) + 1));
  // A record of a few samples a slope has large second differences that are not noise.
  if (noise < most_noise_share * smooth.range)
    smooth.reversal = std::min(smooth.reversal, most_reversal_share * smooth.range);
  return smooth;
}

/// The extremes between which the ramp moves by at least its reversal.
std::vector<Slope> zigzag(const SmoothRamp& ramp) {
  const std::vector<double>& values = ramp.values;
  std::vector<Slope> slopes;
  std::size_t lowest = 0;
  std::size_t highest = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] < values[lowest]) lowest = i;
    if (values[i] > values[highest]) highest = i;
    const bool rising = values[i] - values[lowest] > ramp.reversal;
    const bool falling = values[highest] - values[i] > ramp.reversal;
    if (slopes.empty()) {
      if (!rising && !falling) continue;
      slopes.push_back({.begin = 0, .end = values.size(), .rising = rising});
    } else if (slopes.back().rising ? falling : rising) {
      const bool was_rising = slopes.back().rising;
      slopes.back().end = was_rising ? highest : lowest;
      slopes.push_back({.begin = slopes.back().end, .end = values.size(), .rising = !was_rising});
    } else {
      continue;
    }
    lowest = highest = i;
  }
  return slopes;
}

/// The mean distance from a turn of the samples on one side that lie about `depth` from its level.
double distance_at_depth(const SmoothRamp& ramp, const Slope& side, std::size_t turn, double depth) {
  constexpr double fewest_samples = 3;
  double sum = 0;
  double count = 0;
  for (std::size_t i = side.begin; i < side.end; ++i) {
    if (std::abs(std::abs(ramp.values[i] - ramp.values[turn]) - depth) > depth / 3) continue;
    sum += real(i) - real(turn);
    ++count;
  }
  return count < fewest_samples ? NAN : sum / count;
}

/// Where the two flanks meet. The extreme sample itself wanders with noise, and over a clipped top.
std::size_t refined_turn(const SmoothRamp& ramp, const Slope& before, const Slope& after) {
  constexpr double flank_swing = 0.3;  // Only this much of each slope, next to the turn, is looked at.
  const std::size_t turn = after.begin;
  const double depth = std::min({before.swing, after.swing, flank_swing}) * ramp.range / 3;
  const double near_before = distance_at_depth(ramp, before, turn, depth);
  const double near_after = distance_at_depth(ramp, after, turn, depth);
  const double run_before = near_before - distance_at_depth(ramp, before, turn, 2 * depth);
  const double run_after = distance_at_depth(ramp, after, turn, 2 * depth) - near_after;
  const double shift = (near_before * run_after + near_after * run_before) / (run_before + run_after);
  const bool between_flanks = shift > near_before && shift < near_after;  // False for NaN too.
  return between_flanks ? static_cast<std::size_t>(std::lround(real(turn) + shift)) : turn;
}

}  // namespace

std::vector<Slope> find_slopes(std::span<const double> ramp) {
  if (ramp.size() < glitch_window) return {};
  const SmoothRamp smooth = smooth_ramp(ramp);
  if (smooth.range == 0) return {};
  std::vector<Slope> slopes = zigzag(smooth);
  for (Slope& slope : slopes) {
    const std::size_t last = std::min(slope.end, ramp.size() - 1);
    slope.swing = std::abs(smooth.values[last] - smooth.values[slope.begin]) / smooth.range;
  }
  for (std::size_t i = 1; i < slopes.size(); ++i) {
    slopes[i - 1].end = slopes[i].begin = refined_turn(smooth, slopes[i - 1], slopes[i]);
  }
  return slopes;
}

}  // namespace etalon
