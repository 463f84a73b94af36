#include "daemon/scan/alignment.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

namespace etalon {
namespace {

constexpr double blocks_in_a_period = 30'000;
/// In samples. Interpolation lowers the noise between samples, which would draw a search there. Means of this
/// many hardly do.
constexpr std::size_t narrowest_block = 4;
/// A shift is sought within half a per cent of a period.
constexpr double reaches_in_a_period = 200;
/// A stretch with fewer is a stub at an end of the record, and is not moved.
constexpr std::size_t least_blocks_to_align = 100;
constexpr double finest_warp_step = 0.05;  // In samples.
/// A warp must lower the cost by this many times what noise alone would.
constexpr double significant_warp_sigmas = 5;

}  // namespace

double interpolate(std::span<const double> sweep, double index) {
  if (index < 0 || index > static_cast<double>(sweep.size()) - 1) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  const auto whole = static_cast<std::size_t>(index);
  const double part = index - static_cast<double>(whole);
  return part == 0 ? sweep[whole] : sweep[whole] + part * (sweep[whole + 1] - sweep[whole]);
}

Aligner::Aligner(std::span<const double> model, double period)
    : sums_(model.size() + 1),
      width_(std::max(static_cast<std::size_t>(period / blocks_in_a_period), narrowest_block)),
      reach_(period / reaches_in_a_period) {
  std::partial_sum(model.begin(), model.end(), sums_.begin() + 1);
}

std::vector<Aligner::Block> Aligner::blocks_of(std::span<const double> sweep, const Stretch& stretch) const {
  // Far enough from the model's ends that every warp compares the same blocks.
  const std::size_t margin = static_cast<std::size_t>(2 * reach_) + width_ + 1;
  std::vector<Block> blocks;
  for (std::size_t i = std::max(stretch.begin, margin);
       i + width_ <= stretch.end && i + margin < sweep.size(); i += width_) {
    const double mean = std::reduce(&sweep[i], &sweep[i] + width_) / static_cast<double>(width_);
    if (std::isnan(mean)) continue;
    blocks.push_back(
        {.begin = static_cast<double>(i),
         .along = static_cast<double>(i - stretch.begin) / static_cast<double>(stretch.end - stretch.begin),
         .mean = mean});
  }
  return blocks;
}

double Aligner::cost(std::span<const Block> blocks, const Warp& warp) const {
  if (std::max(std::abs(warp.at_begin), std::abs(warp.at_end)) > 2 * reach_) {
    return std::numeric_limits<double>::infinity();
  }
  const double per_sample = 1 / static_cast<double>(width_);
  double sum = 0;
  for (const Block& block : blocks) {
    const double begin = block.begin + warp.at_begin + block.along * (warp.at_end - warp.at_begin);
    const auto whole = static_cast<std::ptrdiff_t>(begin);
    const double* const at = sums_.data() + whole;
    const double here = at[width_] - at[0];
    const double next = at[width_ + 1] - at[1];
    const double difference =
        (here + (begin - static_cast<double>(whole)) * (next - here)) * per_sample - block.mean;
    sum += difference * difference;
  }
  return sum;
}

// A compass search.
Warp Aligner::refine(std::span<const Block> blocks, Warp warp, std::span<const Warp> directions) const {
  double least = cost(blocks, warp);
  auto step = 2 * static_cast<double>(width_);
  while (step > finest_warp_step) {
    const double before = least;
    for (const Warp& direction : directions) {
      const Warp trial{warp.at_begin + step * direction.at_begin, warp.at_end + step * direction.at_end};
      const double trial_cost = cost(blocks, trial);
      if (trial_cost >= least) continue;
      least = trial_cost;
      warp = trial;
    }
    if (least == before) step /= 2;
  }
  return warp;
}

Warp Aligner::find_warp(std::span<const double> sweep, const Stretch& stretch) const {
  static constexpr std::array<Warp, 4> directions{{{1, 1}, {-1, -1}, {1, -1}, {-1, 1}}};
  const std::vector<Block> blocks = blocks_of(sweep, stretch);
  if (blocks.size() < least_blocks_to_align) return {};

  Warp shift;
  double least = std::numeric_limits<double>::infinity();
  const auto steps = static_cast<int>(reach_ / static_cast<double>(width_));
  for (int step = -steps; step <= steps; ++step) {
    const double lag = step * static_cast<double>(width_);
    const double lag_cost = cost(blocks, {lag, lag});
    if (lag_cost >= least) continue;
    least = lag_cost;
    shift = {lag, lag};
  }
  shift = refine(blocks, shift, std::span(directions).first(2));

  // Noise alone moves the cost of n blocks by about 1 / sqrt(n) of itself.
  const double significant = 1 - significant_warp_sigmas / std::sqrt(static_cast<double>(blocks.size()));
  Warp best;
  for (const Warp& richer : {shift, refine(blocks, shift, directions)}) {
    if (cost(blocks, richer) < significant * cost(blocks, best)) best = richer;
  }
  return best;
}

}  // namespace etalon
