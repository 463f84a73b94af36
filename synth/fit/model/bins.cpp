#include "synth/fit/model/bins.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace etalon::fit {
namespace {

/// The strongest peak of each group of neighbours, and one more from each whatever its height.
std::vector<Peak> spread_of_peaks(std::span<const Peak> peaks, std::size_t most) {
  if (peaks.size() <= most) return {peaks.begin(), peaks.end()};
  std::vector<Peak> chosen;
  const std::size_t groups = most / 2;
  for (std::size_t group = 0; group < groups; ++group) {
    const std::size_t begin = group * peaks.size() / groups;
    const std::span<const Peak> members = peaks.subspan(begin, (group + 1) * peaks.size() / groups - begin);
    const auto strongest =
        static_cast<std::size_t>(std::ranges::max_element(members, {}, &Peak::height) - members.begin());
    const std::size_t other = (strongest + 1 + group % (members.size() - 1)) % members.size();
    chosen.push_back(members[std::min(strongest, other)]);
    chosen.push_back(members[std::max(strongest, other)]);
  }
  return chosen;
}

void add_probe(const Strip& strip, Range window, double centre, double width, Bins& bins) {
  const double size = std::max(std::round(width), 1.0);
  const double begin = std::round(centre - (size - 1) / 2);
  if (!window.holds(begin) || !window.holds(begin + size)) return;
  Bin bin{.cells = {static_cast<std::size_t>(begin), static_cast<std::size_t>(begin + size)}};
  for (std::size_t i = bin.cells.begin; i < bin.cells.end; ++i) {
    if (strip.clipped[i] == Clipped::high) return;
    bin.position += strip.positions[i] / size;
    bin.signal += strip.signal[i] / size;
    bin.variance += 1 / (strip.weights[i] * square(size));
  }
  bins.push_back(bin);
}

/// Weighted sums over a run of cells.
struct Sums {
  double weight = 0;
  double position = 0;
  double signal = 0;
  double model = 0;
  double model_squared = 0;

  void operator+=(const Sums& other) {
    weight += other.weight;
    position += other.position;
    signal += other.signal;
    model += other.model;
    model_squared += other.model_squared;
  }
  /// Whether one point can stand for the run: the model changes by little beside the noise or its own size.
  [[nodiscard]] bool is_flat() const {
    return model_squared * weight - square(model) <= 2 * weight + square(0.06 * model);
  }
};

/// How many cells a bin that starts at each cell may hold, for the signal's own peaks to be resolved.
double widest_bin(std::span<const Peak> peaks, double cell) {
  const auto next = std::ranges::lower_bound(peaks, cell, {}, &Peak::centre);
  double widest = INFINITY;
  if (next != peaks.end()) widest = std::max(next->width / 3, (next->centre - cell) / 3);
  if (next == peaks.begin()) return widest;
  return std::min(widest, std::max(std::prev(next)->width / 3, (cell - std::prev(next)->centre) / 2));
}

}  // namespace

Bins probe_peaks(const Strip& strip, Range window, std::size_t most_peaks) {
  Bins bins;
  for (const Peak& peak : spread_of_peaks(strip.peaks_in(window), most_peaks)) {
    // A strong peak's skirts are above the noise, and show it to a model that is some way off.
    const double reach = std::clamp(std::sqrt(peak.height / peak.noise) / 4, 1.3, 5.0);
    for (const double widths : {-reach, -0.5, 0.0, 0.5, reach}) {
      add_probe(strip, window, peak.centre + widths * peak.width,
                peak.width * std::max(0.3, std::abs(widths) / 3), bins);
    }
  }
  return bins;
}

std::vector<double> unclipped_weights(const Strip& strip, std::span<const double> model) {
  std::vector<double> weights = strip.weights;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (strip.clipped[i] == Clipped::high && model[i] > 0.7 * strip.signal[i]) weights[i] = 0;
    if (strip.clipped[i] == Clipped::low && model[i] < strip.signal[i] - 1 / std::sqrt(weights[i])) {
      weights[i] = 0;
    }
  }
  return weights;
}

Bins cover_window(const Task& task, const Stack& stack, const Pass& pass, Range window) {
  const Strip& strip = task.record.strips[pass.strip];
  const std::vector<double> model = predict(task, stack, pass);
  const std::vector<double> weights = unclipped_weights(strip, model);
  const Response response(stack, pass.strip);
  std::vector<double> terms(pass.shape_hz.size());
  Bins bins;
  for (std::size_t end = window.begin; end < window.end;) {
    const std::size_t begin = end;
    const double widest = std::min(widest_bin(strip.peaks, real(begin)), real(strip.cells()) / 300);
    Sums sums;
    for (; end < window.end && (end == begin || real(end + 1 - begin) <= widest); ++end) {
      const double w = weights[end];
      Sums wider = sums;
      wider += {w, w * strip.positions[end], w * strip.signal[end], w * model[end], w * square(model[end])};
      if (end > begin && !wider.is_flat()) break;
      sums = wider;
    }
    if (sums.weight == 0) continue;
    const double position = sums.position / sums.weight;
    sweep_terms(position, terms);
    const double detuning = dot(terms, pass.shape_hz) + pass.nudge_hz(pass.nudge_at(begin));
    const double through = response.transmission(detuning, strip.time_s(position));
    const double at_position = pass.dark(position) + std::exp(pass.log_gain) * pass.power(position) * through;
    bins.push_back({.cells = {begin, end},
                    .position = position,
                    .signal = at_position + (sums.signal - sums.model) / sums.weight,
                    .variance = 1 / sums.weight,
                    .model = at_position});
  }
  return bins;
}

std::span<const Bin> bins_in(std::span<const Bin> bins, Range window) {
  const auto first_cell = [](const Bin& bin) { return bin.cells.begin; };
  return {std::ranges::lower_bound(bins, window.begin, {}, first_cell),
          std::ranges::lower_bound(bins, window.end, {}, first_cell)};
}

}  // namespace etalon::fit
