#include "synth/fit/prepare/turns.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "synth/fit/prepare/segment.hpp"
#include "synth/numerics/fft.hpp"

namespace etalon::fit {
namespace {

/// The pattern is blurred over this many widths of a resonance, or a quarter of their spacing.
constexpr double blur_widths = 3;
/// It bounds the time that the transforms take.
constexpr std::size_t most_pattern_blocks = 262'144;
/// Fewer resonances than this, both sides together, are symmetric by chance.
constexpr std::ptrdiff_t fewest_mirrored_peaks = 12;
constexpr std::size_t fewest_mirrored_blocks = 50;
/// Hysteresis and drift leave a true turn this much correlation with its reflection. Tuned.
constexpr double least_turn_correlation = 0.6;
/// A spectrum is roughly symmetric about its strongest resonances, so later turns must match the first.
constexpr double least_share_of_first_turn = 0.95;
/// Correlation counts times the overlap to this power: enough to break a tie, and no more.
constexpr double overlap_exponent = 0.1;

/// The signal in blocks, compressed so that weak resonances count and blurred so that drift does not.
struct Pattern {
  std::vector<double> values;
  std::vector<Peak> peaks;  ///< By sample.
  std::size_t block = 1;
};

struct Symmetry {
  std::size_t centre = 0;
  double correlation = 0;
};

Pattern resonance_pattern(const Detector& detector) {
  const std::vector<double>& values = detector.signal;
  const Profile baseline = level_baseline(detector, {0, values.size()});
  Pattern pattern{.peaks = detector_peaks(detector, baseline, {0, values.size()})};
  if (pattern.peaks.empty()) return pattern;

  const double spacing = real(values.size()) / real(pattern.peaks.size());
  const double blur = std::min(blur_widths * numerics::median_of(pattern.peaks, &Peak::width), spacing / 4);
  pattern.block =
      std::max<std::size_t>(static_cast<std::size_t>(blur / 3), values.size() / most_pattern_blocks + 1);
  std::vector<double> means = numerics::block_means(values, pattern.block);
  for (double& mean : means) mean = detector.polarity() * (mean - baseline.values.front());
  const double knee = std::max(detector.noise, numerics::median(means));
  // Between sparse resonances there is so much noise that it would outweigh them.
  constexpr double dark_sigmas = 3;
  const double dark = dark_sigmas * detector.noise / std::sqrt(3 * real(pattern.block));
  pattern.values.resize(means.size());
  for (std::size_t i = 1; i + 1 < means.size(); ++i) {
    pattern.values[i] = std::asinh(std::max((means[i - 1] + means[i] + means[i + 1]) / 3 - dark, 0.0) / knee);
  }
  return pattern;
}

/// The centre about which a stretch correlates best with its reflection, of those that leave an eighth of it
/// on each side. Of equally good ones, as in a record of many periods, it prefers the one with most overlap.
Symmetry best_symmetry(const Pattern& pattern, Range stretch) {
  std::vector<double> values(stretch.size());
  std::ranges::copy(std::span(pattern.values).subspan(stretch.begin, stretch.size()), values.begin());
  const double mean = numerics::mean(values);
  std::vector<double> energies{0};
  for (double& value : values) {
    value -= mean;
    energies.push_back(energies.back() + square(value));
  }
  const auto peaks_before = [&](std::size_t i) {
    return std::ranges::lower_bound(pattern.peaks, real((stretch.begin + i) * pattern.block), {},
                                    &Peak::centre);
  };
  const std::vector<double> products = numerics::convolution(values, values);
  Symmetry best;
  double best_merit = 0;
  for (std::size_t k = values.size() / 4; k < 7 * values.size() / 4; ++k) {
    const Range overlap{k - std::min(k, values.size() - 1), std::min(k + 1, values.size())};
    const double correlation = products[k] / (energies[overlap.end] - energies[overlap.begin]);
    const double merit = correlation * std::pow(real(overlap.size()), overlap_exponent);
    if (merit > best_merit &&
        peaks_before(overlap.end) - peaks_before(overlap.begin) >= fewest_mirrored_peaks) {
      best_merit = merit;
      best = {stretch.begin + (k + 1) / 2, correlation};
    }
  }
  return best;
}

}  // namespace

std::vector<Slope> slopes_by_symmetry(const Detector& detector) {
  const Pattern pattern = resonance_pattern(detector);
  std::vector<std::size_t> turns{0, detector.channel->values.size()};
  std::vector<Range> unsplit{{0, pattern.values.size()}};
  std::optional<double> first_correlation;
  while (!unsplit.empty()) {
    const Range stretch = unsplit.back();
    unsplit.pop_back();
    if (stretch.size() < fewest_mirrored_blocks) continue;
    const Symmetry mirror = best_symmetry(pattern, stretch);
    const double least =
        first_correlation ? least_share_of_first_turn * *first_correlation : least_turn_correlation;
    if (mirror.correlation < least) continue;
    first_correlation = first_correlation.value_or(mirror.correlation);
    turns.push_back(mirror.centre * pattern.block);
    unsplit.push_back({stretch.begin, mirror.centre});
    unsplit.push_back({mirror.centre, stretch.end});
  }
  std::ranges::sort(turns);
  std::vector<Slope> slopes;
  for (std::size_t i = 1; i < turns.size(); ++i) slopes.push_back({turns[i - 1], turns[i], i % 2 == 1, 1});
  return slopes;
}

}  // namespace etalon::fit
