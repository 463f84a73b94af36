#include "synth/fit/prepare/fringe_count.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "synth/fit/basics.hpp"

namespace etalon::fit {
namespace {

/// A fringe's crest is the level that this share of it lies above: near the top, and clear of spikes.
constexpr double crest_share = 0.03;
/// A crossing counts once the fringe has gone this far from its middle, where its crests are at 1.
constexpr double crossing_hysteresis = 0.35;
/// Noise under this, on the same scale, is nine sigmas short of a false crossing.
constexpr double harmless_noise = 0.04;
/// Three fringes need this many values.
constexpr std::size_t fewest_fringe_values = 40;
/// A change of spacing breaks a run where it is this many times the usual change, within the limits below.
constexpr double breaking_changes = 6;
constexpr double least_breaking_change = 0.06;
constexpr double most_breaking_change = 0.4;
/// The usual change is the one that this share of them lies below.
constexpr double usual_change_share = 0.6;

/// Takes out the power ramp, as a straight line through the extremes of each half.
std::vector<double> levelled(std::span<const double> values) {
  const std::size_t half = values.size() / 2;
  const std::vector<double> early(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(half));
  const std::vector<double> late(values.end() - static_cast<std::ptrdiff_t>(half), values.end());
  const std::array lows{numerics::quantile(early, crest_share), numerics::quantile(late, crest_share)};
  const std::array highs{numerics::quantile(early, 1 - crest_share),
                         numerics::quantile(late, 1 - crest_share)};
  std::vector<double> result(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double along = real(i) / real(half) - 0.5;
    const double low = lows[0] + (lows[1] - lows[0]) * along;
    const double swing = highs[0] + (highs[1] - highs[0]) * along - low;
    result[i] = swing > 0 ? 2 * (values[i] - low) / swing - 1 : 0;
  }
  return result;
}

/// The index of each crest and trough, midway between the crossings on either side of it.
std::vector<double> fringe_extremes(std::span<const double> values) {
  std::vector<double> crossings;
  double side = 0;
  std::size_t left_side = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::abs(values[i]) < crossing_hysteresis) continue;
    if (values[i] * side < 0) {
      crossings.push_back(real(left_side) + real(i - left_side) * side / (side - values[i]));
    }
    side = values[i];
    left_side = i;
  }
  std::vector<double> extremes;
  for (std::size_t i = 1; i < crossings.size(); ++i)
    extremes.push_back((crossings[i - 1] + crossings[i]) / 2);
  return extremes;
}

std::span<const double> regular_run(std::span<const double> extremes) {
  std::vector<double> changes;
  for (std::size_t i = 2; i < extremes.size(); ++i) {
    changes.push_back(
        std::abs(std::log((extremes[i] - extremes[i - 1]) / (extremes[i - 1] - extremes[i - 2]))));
  }
  const double most_change = std::clamp(breaking_changes * numerics::quantile(changes, usual_change_share),
                                        least_breaking_change, most_breaking_change);
  Range best;
  std::size_t begin = 0;
  for (std::size_t i = 2; i < extremes.size(); ++i) {
    if (changes[i - 2] > most_change) begin = i;
    if (i + 1 - begin > best.size()) best = {begin, i + 1};
  }
  return best.of(extremes);
}

}  // namespace

std::vector<double> count_fringes(std::span<const double> values) {
  std::vector<double> best;
  // Averaging as far as the noise needs and the fringes allow.
  for (std::size_t block = 1; values.size() / block >= fewest_fringe_values; block *= 4) {
    const std::vector<double> level = levelled(numerics::block_means(values, block));
    const std::vector<double> extremes = fringe_extremes(level);
    const std::span<const double> run = regular_run(extremes);
    if (run.size() > best.size()) {
      best.assign(run.begin(), run.end());
      for (double& index : best) index = (index + 0.5) * real(block) - 0.5;
    }
    if (numerics::white_noise(level, 1) < harmless_noise) break;
  }
  return best;
}

}  // namespace etalon::fit
