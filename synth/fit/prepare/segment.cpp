#include "synth/fit/prepare/segment.hpp"

#include <algorithm>
#include <cmath>

namespace etalon::fit {
namespace {

/// The baseline is the level that this share of the signal lies beyond, on the side away from resonances.
constexpr double baseline_share = 0.1;
/// It is taken from this many means along a segment: each has little noise, and most miss the resonances.
constexpr std::size_t baseline_means = 1500;
/// Enough to follow a source's envelope.
constexpr std::size_t most_background_steps = 16;
/// Ripple makes dips of a few per cent in reflected light. Those under this share of a deep one are left out.
constexpr double least_dip_share = 0.3;
/// A deep one is deeper than this share of all.
constexpr double deep_dip_quantile = 0.9;
/// Enough to follow an axis of wavelength, which is slightly curved in frequency.
constexpr std::size_t most_position_steps = 4096;

/// In `steps` parts of the samples.
Background measure_background(const Detector& detector, Range samples, std::size_t steps) {
  const std::size_t size = samples.size() / steps;
  const Profile empty{Range{samples.begin, samples.begin + size}.middle(), real(size)};
  Background background{empty, empty};
  for (std::size_t step = 0; step < steps; ++step) {
    std::vector<double> heights =
        numerics::block_means(std::span(detector.signal).subspan(samples.begin + step * size, size),
                              samples.size() / baseline_means + 1);
    for (double& height : heights) height *= detector.polarity();
    const double base = numerics::quantile(heights, baseline_share);
    background.baseline.values.push_back(detector.polarity() * base);
    background.mean_depth.values.push_back(std::max(numerics::mean(heights) - base, 0.0));
  }
  return background;
}

void drop_ripple(const Profile& baseline, std::vector<Peak>& dips) {
  const auto share = [&](const Peak& dip) { return dip.height / std::abs(baseline.at(dip.centre)); };
  const double deep = numerics::quantile(numerics::values_of(dips, share), deep_dip_quantile);
  std::erase_if(dips, [&](const Peak& dip) { return share(dip) < least_dip_share * deep; });
}

Profile positions_along(std::span<const double> axis, Range samples) {
  const std::size_t steps = std::min(samples.size() - 1, most_position_steps);
  Profile positions{real(samples.begin), real(samples.size() - 1) / real(steps)};
  const double first = axis[samples.begin];
  for (std::size_t i = 0; i <= steps; ++i) {
    const double value = numerics::interpolate(axis, positions.first_sample + real(i) * positions.step);
    positions.values.push_back(
        std::clamp(2 * (value - first) / (axis[samples.end - 1] - first) - 1, -1.0, 1.0));
  }
  return positions;
}

}  // namespace

std::span<const Peak> Segment::resonances_in(Range window) const {
  return {std::ranges::lower_bound(resonances, real(window.begin), {}, &Peak::centre),
          std::ranges::lower_bound(resonances, real(window.end), {}, &Peak::centre)};
}

double Segment::fluctuation_hz(double sample) const {
  return measured && !measured->fluctuation_hz.values.empty() ? measured->fluctuation_hz.at(sample) : 0;
}

std::vector<Peak> thinned(std::span<const Peak> peaks, std::size_t most) {
  if (peaks.size() <= most) return {peaks.begin(), peaks.end()};
  const double share = real(most) / real(peaks.size());
  const double bright = numerics::quantile(numerics::values_of(peaks, &Peak::height), 1 - share / 4);
  std::vector<Peak> chosen;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    // Thinning by the golden ratio cannot fall into step with a comb.
    if (peaks[i].height > bright || std::fmod(std::numbers::phi * real(i), 1) < 3 * share / 4)
      chosen.push_back(peaks[i]);
  }
  return chosen;
}

Profile level_baseline(const Detector& detector, Range samples) {
  return measure_background(detector, samples, 1).baseline;
}

std::vector<Peak> detector_peaks(const Detector& detector, const Profile& baseline, Range samples) {
  std::vector<double> depths(samples.size());
  std::vector<double> weights(samples.size());
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const std::size_t sample = samples.begin + i;
    depths[i] = detector.polarity() * (detector.signal[sample] - baseline.at(real(sample)));
    weights[i] = 1 / detector.variance(sample);
  }
  std::vector<Peak> peaks = numerics::find_peaks(depths, weights);
  for (Peak& peak : peaks) peak.centre += real(samples.begin);
  return peaks;
}

Segment make_segment(std::span<const Detector> detectors, std::span<const double> axis, Range samples,
                     std::size_t cavities) {
  Segment segment{.samples = samples, .usable = samples, .positions = positions_along(axis, samples)};
  for (const Detector& detector : detectors) {
    std::vector<Peak> peaks = detector_peaks(detector, level_baseline(detector, samples), samples);
    // Each step must hold two periods or so, or the baseline would climb the resonances.
    const std::size_t steps =
        std::clamp<std::size_t>(peaks.size() / (2 * cavities + 1), 1, most_background_steps);
    const Background& background =
        segment.backgrounds.emplace_back(measure_background(detector, samples, steps));
    if (detector.port == Port::reflected) {
      peaks = detector_peaks(detector, background.baseline, samples);
      drop_ripple(background.baseline, peaks);
    }
    const double median = numerics::median_of(peaks, &Peak::height);
    for (const Peak& peak : peaks) {
      segment.resonances.push_back({peak.centre, peak.width, peak.height / median});
    }
  }
  std::ranges::sort(segment.resonances, {}, &Peak::centre);
  std::vector<Peak> bright = segment.resonances;
  const double least = numerics::quantile(numerics::values_of(bright, &Peak::height), 2.0 / 3);
  std::erase_if(bright, [&](const Peak& peak) { return peak.height < least; });
  segment.line_width = numerics::median_of(bright, &Peak::width);
  return segment;
}

}  // namespace etalon::fit
