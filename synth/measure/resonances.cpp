#include "synth/measure/resonances.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "synth/measure/comb/evidence.hpp"
#include "synth/measure/comb/line_shape.hpp"
#include "synth/measure/comb/teeth.hpp"
#include "synth/measure/slopes.hpp"

namespace etalon {
namespace {

template <typename Item, typename Field>
double median_over(const std::vector<Item>& items, Field field) {
  std::vector<double> values(items.size());
  std::ranges::transform(items, values.begin(), field);
  return middle_value(std::move(values));
}

double smallest_step(std::span<const double> values) {
  double smallest = std::numeric_limits<double>::infinity();
  for (std::size_t i = 1; i < values.size(); ++i) {
    const double step = std::abs(values[i] - values[i - 1]);
    if (step > 0) smallest = std::min(smallest, step);
  }
  return smallest;
}

/// Averages the signal in ever wider bins, until the teeth are well clear of the noise or none are left.
std::vector<Crest> clearest_teeth(std::span<const double> values, double quantum) {
  constexpr double clear_enough = 40;  // Prominence over noise.
  constexpr std::size_t fewest_bins = 64;
  std::vector<Crest> best;
  double best_clarity = 0;
  std::vector<double> binned;
  for (std::size_t bin = 1; best_clarity < clear_enough; bin *= 2) {
    const auto scale = static_cast<double>(bin);
    // Averaging refines a digitiser's step only as far as noise dithers it, which is not to be counted on.
    std::vector<Crest> teeth = find_teeth(values, quantum / std::min(std::sqrt(scale), 3.0));
    const double clarity =
        teeth.empty() ? 0 : median_over(teeth, &Crest::prominence) / white_noise_of(values);
    // Bins as wide as the teeth beat with them, and the beat is a comb too.
    const bool resolved = best.empty() || median_over(best, &Crest::width) > 2 * scale;
    if (!resolved) break;
    if (clarity > best_clarity) {
      for (Crest& tooth : teeth) {
        tooth = {tooth.tip * bin + bin / 2, tooth.prominence, (tooth.left + 0.5) * scale - 0.5,
                 (tooth.right + 0.5) * scale - 0.5};
      }
      best = std::move(teeth);
      best_clarity = clarity;
    }
    if (values.size() < 2 * fewest_bins) break;
    binned = bin_means(values, 2);
    values = binned;
  }
  return best;
}

/// Samples that leap far from both of their neighbours, which agree with each other.
std::vector<Crest> lone_spikes(std::span<const double> values) {
  const auto [low, high] = std::ranges::minmax(values);
  const double least = std::max((high - low) / 10, 10 * white_noise_of(values));
  std::vector<Crest> spikes;
  for (std::size_t i = 1; i + 1 < values.size(); ++i) {
    const double leap = std::abs(values[i] - (values[i - 1] + values[i + 1]) / 2);
    if (leap <= least || std::abs(values[i + 1] - values[i - 1]) > leap / 2) continue;
    const auto at = static_cast<double>(i);
    spikes.push_back({i, leap, at - 0.5, at + 0.5});
  }
  return spikes;
}

/// In samples. A spike is a glitch beside resonances that are well sampled, and may else be one itself.
std::vector<Resonance> upward_resonances(std::span<const double> values, double quantum) {
  const std::vector<Crest> spikes = lone_spikes(values);
  if (!spikes.empty() && comb_evidence(spikes) < 10) {
    std::vector<double> mended(values.begin(), values.end());
    for (const Crest& spike : spikes) mended[spike.tip] = (values[spike.tip - 1] + values[spike.tip + 1]) / 2;
    std::vector<Resonance> found = measure_teeth(mended, clearest_teeth(mended, quantum));
    if (!found.empty() && median_over(found, &Resonance::width) > 5) return found;
  }
  return measure_teeth(values, clearest_teeth(values, quantum));
}

/// The rise from one sample to the next, if a straight line is most of the signal; and otherwise 0.
double dominant_tilt(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double covariance = 0;
  double variance = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    covariance += (static_cast<double>(i) - (count - 1) / 2) * (values[i] - mean);
    variance += (values[i] - mean) * (values[i] - mean);
  }
  const double tilt = covariance / (count * (count * count - 1) / 12);
  return tilt * covariance > 0.8 * variance ? tilt : 0;
}

/// In samples. A steep baseline would push the tips and troughs aside, or leave none.
std::vector<Resonance> resonances_in_samples(std::span<const double> power, bool dips) {
  const double quantum = smallest_step(power);
  const double tilt = dominant_tilt(power);
  if (tilt == 0 && !dips) return upward_resonances(power, quantum);
  const double sign = dips ? -1 : 1;
  std::vector<double> upright(power.size());
  for (std::size_t i = 0; i < power.size(); ++i) {
    upright[i] = sign * (power[i] - tilt * static_cast<double>(i));
  }
  std::vector<Resonance> resonances = upward_resonances(upright, quantum);
  // A digitised or rounded line is a staircase, which leaves a comb of one step's height.
  const double step = std::max(quantum, 1e-6 * std::abs(tilt) * static_cast<double>(power.size()));
  if (tilt != 0) {
    std::erase_if(resonances, [step](const Resonance& found) { return found.height < 1.5 * step; });
  }
  for (Resonance& resonance : resonances) {
    resonance.baseline = sign * resonance.baseline + tilt * resonance.centre;
    resonance.height *= sign;
  }
  return resonances;
}

/// Numbers the resonances by the slopes of `sweep`, and drops those on a turn or on a sawtooth's flyback.
void part_by_slopes(std::vector<Resonance>& resonances, std::span<const double> sweep) {
  const std::vector<Slope> slopes = find_slopes(sweep);
  if (slopes.size() < 2) return;
  const auto pace = [](const Slope& slope) { return slope.swing / static_cast<double>(slope.samples()); };
  const auto whole_samples = [](const Slope& slope) { return slope.swing > 0.3 ? slope.samples() : 0; };
  const double flyback = 4 * pace(std::ranges::max(slopes, {}, whole_samples));
  std::vector<Resonance> kept;
  for (Resonance resonance : resonances) {
    const auto slope = std::ranges::upper_bound(slopes, resonance.centre - resonance.width / 2, {},
                                                [](const Slope& s) { return static_cast<double>(s.end); });
    if (slope == slopes.end() || pace(*slope) > flyback) continue;
    if (resonance.centre + resonance.width / 2 > static_cast<double>(slope->end)) continue;
    resonance.slope += static_cast<std::size_t>(slope - slopes.begin());
    kept.push_back(resonance);
  }
  resonances = std::move(kept);
}

/// A laser turns later than its ramp, if a ramp was recorded at all. The gap across a turn is unlike those
/// around it; that says nothing where most gaps are, as with several cavities.
void part_at_odd_gaps(std::vector<Resonance>& resonances, bool has_ramp) {
  const std::size_t count = resonances.size();
  const auto gap = [&resonances](std::size_t i) { return resonances[i].centre - resonances[i - 1].centre; };
  std::vector<bool> odd(count, false);
  for (std::size_t i = 1; i < count; ++i) {
    const std::size_t first = std::max<std::size_t>(i, 4) - 3;
    std::size_t alike = 0;
    for (std::size_t j = first; j < std::min(count, i + 4); ++j) {
      if (j != i && std::abs(gap(j) / gap(i) - 1) < 0.15) ++alike;
    }
    const bool opens_slope = i == 1 || resonances[i - 1].slope != resonances[i - 2].slope;
    odd[i] = alike == 0 && (opens_slope || !has_ramp);
  }
  if (2 * static_cast<std::size_t>(std::count(odd.begin(), odd.end(), true)) > count) return;
  if (count < 4) return;
  std::size_t turns = 0;
  for (std::size_t i = 0; i < count; ++i) {
    turns += odd[i] ? 1 : 0;
    resonances[i].slope += turns;
  }
}

double axis_at(std::span<const double> axis, double sample) {
  const std::size_t below = std::min(static_cast<std::size_t>(std::max(sample, 0.0)), axis.size() - 2);
  return std::lerp(axis[below], axis[below + 1], sample - static_cast<double>(below));
}

ResonanceSummary summarise_resonances(std::vector<Resonance> resonances) {
  ResonanceSummary summary;
  std::vector<double> spacings;
  for (std::size_t i = 1; i < resonances.size(); ++i) {
    if (resonances[i].slope != resonances[i - 1].slope) continue;
    spacings.push_back(std::abs(resonances[i].centre - resonances[i - 1].centre));
  }
  if (!spacings.empty()) summary.fsr = middle_value(std::move(spacings));
  if (!resonances.empty()) summary.fwhm = median_over(resonances, &Resonance::width);
  if (summary.fsr && summary.fwhm > 0.0) summary.finesse = *summary.fsr / *summary.fwhm;
  summary.resonances = std::move(resonances);
  return summary;
}

}  // namespace

ResonanceSummary find_resonances(std::span<const double> axis, std::span<const double> power,
                                 const ResonanceOptions& options) {
  if (power.size() != axis.size() || (!options.ramp.empty() && options.ramp.size() != axis.size())) {
    throw std::invalid_argument("the axis, the power and any ramp must have the same length");
  }
  if (axis.size() < 8) return {};
  std::vector<Resonance> resonances = resonances_in_samples(power, options.dips);

  part_by_slopes(resonances, options.ramp);
  if (!std::ranges::is_sorted(axis) && !std::ranges::is_sorted(axis, std::greater{})) {
    part_by_slopes(resonances, axis);
  }
  for (Resonance& resonance : resonances) {
    const double from = axis_at(axis, resonance.centre - resonance.width / 2);
    const double to = axis_at(axis, resonance.centre + resonance.width / 2);
    resonance.centre = (from + to) / 2;
    resonance.width = std::abs(to - from);
  }
  part_at_odd_gaps(resonances, !options.ramp.empty());
  return summarise_resonances(std::move(resonances));
}

}  // namespace etalon
