#include "synth/numerics/peaks.hpp"

#include <algorithm>
#include <cmath>

#include "synth/numerics/series.hpp"

namespace etalon::numerics {
namespace {

/// A peak must rise this many sigmas above the valleys beside it. Among a million values, white noise rises
/// by less from its lowest to a highest nearby.
constexpr double least_rise_sigmas = 7.5;
/// Baselines wander, so however much is averaged the rise must also be this many sigmas of one value.
constexpr double least_rise_unaveraged_sigmas = 0.8;
/// It must also rise by this share of its height, so that ripple on a bright line does not split it.
constexpr double least_rise_share = 0.08;
/// And this much of the rise must lie above zero, or a dip in the noise would make a peak of its neighbour.
constexpr double least_share_above_zero = 0.62;
/// A peak this many steps wide is not blurred by the octave's smoothing.
constexpr double resolved_steps = 6;
/// Peaks of two octaves within this many widths of each other are one.
constexpr double same_peak_widths = 0.75;
/// With fewer values than this, an octave would merge the resonances of a usual trace.
constexpr std::size_t fewest_octave_values = 400;
/// Each value of an octave is smoothed over this many of its steps.
constexpr double overlapped_steps = 3;

/// The signal at one resolution.
struct Octave {
  std::vector<double> values;
  std::vector<double> sigmas;
  double step = 1;  ///< In indices of the signal.
};

Octave halved(const Octave& fine) {
  Octave coarse{.values = block_means(fine.values, 2), .step = 2 * fine.step};
  coarse.sigmas.resize(coarse.values.size());
  for (std::size_t i = 0; i < coarse.sigmas.size(); ++i) {
    coarse.sigmas[i] = std::sqrt(square(fine.sigmas[2 * i]) + square(fine.sigmas[2 * i + 1])) / 2;
  }
  return coarse;
}

/// Overlapping means, so that a peak is found wherever it falls between the steps.
Octave overlapped(const Octave& octave) {
  Octave smooth = octave;
  for (std::size_t i = 1; i + 1 < octave.values.size(); ++i) {
    smooth.values[i] = (octave.values[i - 1] + octave.values[i] + octave.values[i + 1]) / overlapped_steps;
    smooth.sigmas[i] =
        std::sqrt(square(octave.sigmas[i - 1]) + square(octave.sigmas[i]) + square(octave.sigmas[i + 1])) /
        overlapped_steps;
  }
  return smooth;
}

/// How far from `top` the values fall to `level`, looking no further than `valley`.
double reach_to_level(std::span<const double> values, std::size_t top, std::size_t valley, double level) {
  double distance = 0;
  for (std::size_t i = top; i != valley; ++distance) {
    const std::size_t next = valley > top ? i + 1 : i - 1;
    if (values[next] <= level) return distance + (values[i] - level) / (values[i] - values[next]);
    i = next;
  }
  return distance;
}

Peak measure_peak(const Octave& octave, std::size_t before, std::size_t top, std::size_t after) {
  const std::vector<double>& values = octave.values;
  const double base = std::max({values[before], values[after], 0.0});
  const double level = (values[top] + base) / 2;
  const double left = reach_to_level(values, top, before, level);
  const double right = reach_to_level(values, top, after, level);
  return {.centre = (real(top) + (right - left) / 2 + 0.5) * octave.step - 0.5,
          .width = (left + right) * octave.step,
          .height = values[top]};
}

/// Maxima with a fall on each side that noise cannot make.
std::vector<Peak> octave_peaks(const Octave& octave) {
  const std::vector<double>& values = octave.values;
  const double sigmas_needed =
      std::max(least_rise_sigmas, least_rise_unaveraged_sigmas * std::sqrt(overlapped_steps * octave.step));
  const auto is_clear = [&](std::size_t high, std::size_t low) {
    return values[high] - values[low] >
               sigmas_needed * octave.sigmas[high] + least_rise_share * values[high] &&
           values[high] > least_share_above_zero * sigmas_needed * octave.sigmas[high];
  };
  std::vector<Peak> peaks;
  std::size_t before = 0;
  std::size_t top = 0;
  std::size_t after = 0;
  bool has_risen = false;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!has_risen) {
      if (values[i] < values[before]) before = i;
      has_risen = is_clear(i, before);
      top = after = i;
    } else if (is_clear(top, after) && is_clear(i, after)) {
      peaks.push_back(measure_peak(octave, before, top, after));
      before = after;
      top = after = i;
    } else if (values[i] > values[top]) {
      top = after = i;
    } else if (values[i] < values[after]) {
      after = i;
    }
  }
  if (has_risen && is_clear(top, after)) peaks.push_back(measure_peak(octave, before, top, after));
  return peaks;
}

/// Adds the peaks that only this octave shows, and improves those that it smooths without blurring.
void merge_octave(std::vector<Peak>& known, const Octave& octave) {
  std::vector<Peak> fresh;
  for (const Peak& peak : octave_peaks(octave)) {
    const double reach = std::max(same_peak_widths * peak.width, 2 * octave.step);
    const auto first = std::ranges::lower_bound(known, peak.centre - reach, {}, &Peak::centre);
    const auto last = std::ranges::lower_bound(known, peak.centre + reach, {}, &Peak::centre);
    if (first == last) fresh.push_back(peak);
    if (last - first == 1 && peak.width > resolved_steps * octave.step) *first = peak;
  }
  known.insert(known.end(), fresh.begin(), fresh.end());
  std::ranges::sort(known, {}, &Peak::centre);
}

}  // namespace

std::vector<Peak> find_peaks(std::span<const double> signal, std::span<const double> weights) {
  Octave octave{.values = {signal.begin(), signal.end()}, .sigmas = {weights.begin(), weights.end()}};
  for (double& sigma : octave.sigmas) sigma = 1 / std::sqrt(sigma);
  std::vector<Peak> peaks = octave_peaks(octave);
  for (; octave.values.size() >= fewest_octave_values; octave = halved(octave))
    merge_octave(peaks, overlapped(octave));
  return peaks;
}

}  // namespace etalon::numerics
