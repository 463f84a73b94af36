#include "synth/measure/slopes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace etalon {
namespace {

/// A ramp with its glitches removed and its noise averaged down.
struct SmoothRamp {
  std::vector<double> values;
  double range = 0;
  double reversal = 0;  ///< A retreat of this much is a turn, not noise.
};

std::vector<double> without_glitches(std::span<const double> ramp) {
  std::vector<double> clean(ramp.begin(), ramp.end());
  for (std::size_t i = 2; i + 2 < ramp.size(); ++i) {
    std::array<double, 5> near{ramp[i - 2], ramp[i - 1], ramp[i], ramp[i + 1], ramp[i + 2]};
    std::ranges::sort(near);
    clean[i] = near[2];
  }
  return clean;
}

/// From the mean second difference, which a quantised ramp cannot bring to zero as it can the median.
double ramp_noise(std::span<const double> ramp) {
  double sum = 0;
  for (std::size_t i = 2; i < ramp.size(); ++i) sum += std::abs(ramp[i] - 2 * ramp[i - 1] + ramp[i - 2]);
  return sum / static_cast<double>(ramp.size()) / 1.95;
}

std::vector<double> centred_means(std::span<const double> values, std::size_t reach) {
  std::vector<double> sums(values.size() + 1);
  for (std::size_t i = 0; i < values.size(); ++i) sums[i + 1] = sums[i] + (values[i] - values[0]);
  std::vector<double> means(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::size_t first = i - std::min(i, reach);
    const std::size_t last = std::min(values.size(), i + reach + 1);
    means[i] = (sums[last] - sums[first]) / static_cast<double>(last - first);
  }
  return means;
}

SmoothRamp smooth_ramp(std::span<const double> ramp) {
  const std::vector<double> clean = without_glitches(ramp);
  const auto [low, high] = std::ranges::minmax(clean);
  if (high == low) return {};
  const double noise = ramp_noise(ramp);
  // Enough samples to bring the noise to a 400th of the range, if the record has them.
  const double wanted = std::pow(400 * noise / (high - low), 2);
  const auto reach = static_cast<std::size_t>(std::min(wanted / 2, static_cast<double>(ramp.size()) / 400));
  SmoothRamp smooth{.values = centred_means(clean, reach)};
  const auto [bottom, top] = std::ranges::minmax(smooth.values);
  smooth.range = top - bottom;
  smooth.reversal = std::max(0.04 * smooth.range, 12 * noise / std::sqrt(static_cast<double>(reach) + 1));
  // A record of a few samples a slope has large second differences that are not noise.
  if (noise < 0.1 * smooth.range) smooth.reversal = std::min(smooth.reversal, 0.6 * smooth.range);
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

/// The mean distance from a turn of the samples on one side that lie between two depths below it.
double distance_at_depth(const SmoothRamp& ramp, const Slope& side, std::size_t turn, double depth) {
  double sum = 0;
  double count = 0;
  for (std::size_t i = side.begin; i < side.end; ++i) {
    if (std::abs(std::abs(ramp.values[i] - ramp.values[turn]) - depth) > depth / 3) continue;
    sum += static_cast<double>(i) - static_cast<double>(turn);
    ++count;
  }
  return count < 3 ? NAN : sum / count;
}

/// Where the two flanks meet. The extreme sample itself wanders with noise, and over a clipped top.
std::size_t refined_turn(const SmoothRamp& ramp, const Slope& before, const Slope& after) {
  const std::size_t turn = after.begin;
  const double depth = std::min({before.swing, after.swing, 0.3}) * ramp.range / 3;
  const double near_before = distance_at_depth(ramp, before, turn, depth);
  const double near_after = distance_at_depth(ramp, after, turn, depth);
  const double run_before = near_before - distance_at_depth(ramp, before, turn, 2 * depth);
  const double run_after = distance_at_depth(ramp, after, turn, 2 * depth) - near_after;
  const double shift = (near_before * run_after + near_after * run_before) / (run_before + run_after);
  const bool between_flanks = shift > near_before && shift < near_after;  // False for NaN too.
  return between_flanks ? static_cast<std::size_t>(std::lround(static_cast<double>(turn) + shift)) : turn;
}

}  // namespace

std::vector<Slope> find_slopes(std::span<const double> ramp) {
  if (ramp.size() < 5) return {};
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
