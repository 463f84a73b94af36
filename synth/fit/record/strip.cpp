#include "synth/fit/record/strip.hpp"

#include <algorithm>
#include <cmath>

namespace etalon::fit {
namespace {

/// Averaging over a sixteenth of its width lowers a resonance by 0.13 %, which the fitted loss takes up.
constexpr double cells_a_resonance = 16;
constexpr std::size_t fewest_cells = 4000;

void fill_cells(Strip& strip, const Detector& detector) {
  const std::size_t size = strip.cell_samples;
  const std::size_t cells = strip.samples.size() / size;
  const std::vector<double> background = detector.background(strip.samples.begin, strip.samples.size());
  strip.signal.assign(cells, 0);
  strip.weights.assign(cells, 0);
  strip.clipped.assign(cells, Clipped::no);
  for (std::size_t cell = 0; cell < cells; ++cell) {
    double variance = 0;
    for (std::size_t i = cell * size; i < (cell + 1) * size; ++i) {
      const double value = detector.channel->values[strip.samples.begin + i];
      strip.signal[cell] += (value - background[i]) / real(size);
      variance += 1 / detector.weight(strip.samples.begin + i);
      if (value <= detector.clip_low) strip.clipped[cell] = Clipped::low;
      if (value >= detector.clip_high) strip.clipped[cell] = Clipped::high;
    }
    strip.weights[cell] = square(real(size)) / variance;
  }
}

}  // namespace

double Strip::position_at(double cell) const {
  const auto below = static_cast<std::size_t>(std::clamp(cell, 0.0, real(cells() - 2)));
  return std::lerp(positions[below], positions[below + 1], cell - real(below));
}

std::span<const Peak> Strip::peaks_in(Range window) const {
  return {std::ranges::lower_bound(peaks, real(window.begin), {}, &Peak::centre),
          std::ranges::lower_bound(peaks, real(window.end), {}, &Peak::centre)};
}

std::vector<double> Strip::cell_means(std::span<const double> values) const {
  return block_means(values.subspan(samples.begin, samples.size()), cell_samples);
}

Strip make_strip(const Detector& detector, std::span<const double> axis, Range samples) {
  Strip strip{.samples = samples};
  fill_cells(strip, detector);
  strip.peaks = find_peaks(strip.signal, strip.weights);

  const auto resolved = static_cast<std::size_t>(peak_width(strip.peaks, 0.1) / cells_a_resonance);
  strip.cell_samples = std::max<std::size_t>(std::min(resolved, samples.size() / fewest_cells), 1);
  if (strip.cell_samples > 1) fill_cells(strip, detector);
  for (Peak& peak : strip.peaks) {
    peak.centre = (peak.centre + 0.5) / real(strip.cell_samples) - 0.5;
    peak.width /= real(strip.cell_samples);
  }

  const double first = axis[samples.begin];
  const double last = axis[samples.end - 1];
  strip.positions = strip.cell_means(axis);
  for (double& position : strip.positions) {
    position = std::clamp(2 * (position - first) / (last - first) - 1, -1.0, 1.0);
  }
  strip.usable = {0, strip.cells()};
  return strip;
}

}  // namespace etalon::fit
