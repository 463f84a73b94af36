#include "synth/measure/lines/background.hpp"

#include <cmath>

#include "synth/measure/lines/evidence.hpp"
#include "synth/numerics/polynomial.hpp"

namespace etalon::lines {
namespace {

using numerics::Range;

/// A trend that leaves less than this share of the variance is background, not a resonance.
constexpr double left_by_a_trend = 0.2;

std::optional<std::vector<double>> dominant_polynomial(std::span<const double> values, int degree) {
  std::vector<double> trend = numerics::fitted_polynomial(values, degree);
  const double mean = numerics::mean(values);
  double variance = 0;
  double left = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    variance += numerics::square(values[i] - mean);
    left += numerics::square(values[i] - trend[i]);
  }
  return left < left_by_a_trend * variance ? std::optional(std::move(trend)) : std::nullopt;
}

}  // namespace

std::optional<std::vector<double>> dominant_tilt(std::span<const double> values) {
  return dominant_polynomial(values, 1);
}

std::optional<Envelope> find_envelope(std::span<const double> power) {
  constexpr std::size_t pieces = 12;
  constexpr std::size_t fewest_samples = 8 * pieces;
  constexpr double least_variation = 1.5;
  constexpr double floor_sigmas = 8;      // Noise then swings the logarithm by under half a neper.
  constexpr double deepest_floor = 1e-7;  // Of the brightest light.
  constexpr double most_negative = 0.01;  // More, and the signal has an offset or hum: it is not power alone.
  constexpr int log_degree = 4;           // A Gaussian needs 2, and a flat top 4.
  if (power.size() < fewest_samples) return std::nullopt;
  const std::vector<double> levels = piece_medians(power, pieces);
  const auto [darkest, brightest] = std::ranges::minmax_element(levels);
  const double noise =
      sample_noise(piece_of(power, static_cast<std::size_t>(darkest - levels.begin()), pieces).of(power));
  const double floor = std::max(floor_sigmas * noise, deepest_floor * *brightest);
  const auto negative = std::ranges::count_if(power, [floor](double value) { return value < -floor / 2; });
  if (most_negative * real(power.size()) < static_cast<double>(negative) ||
      *brightest + floor <= least_variation * (*darkest + floor))
    return std::nullopt;

  std::vector<double> logs(power.size());
  std::ranges::transform(power, logs.begin(),
                         [floor](double value) { return std::log(std::max(value + floor, floor / 2)); });
  std::vector<double> trend =
      dominant_polynomial(logs, log_degree).value_or(std::vector<double>(logs.size()));
  for (double& value : trend) value = std::exp(value);
  return Envelope{std::move(trend), floor};
}

std::optional<Stopband> find_stopband(std::span<const double> values) {
  constexpr std::size_t pieces = 40;
  constexpr std::size_t fewest_samples = 5 * pieces;
  constexpr double bright_quantile = 0.8;
  constexpr double dark_share = 0.12;
  constexpr std::size_t fewest_dark_pieces = 3;
  constexpr double widest_share = 0.15;  // Of the band, or of the bright stretch on either side.
  if (values.size() < fewest_samples) return std::nullopt;
  const std::vector<double> levels = piece_medians(values, pieces);
  const double bottom = std::ranges::min(levels);
  const double bright = numerics::quantile(levels, bright_quantile);
  // Where the band is deep, halfway in decibels: a source may be ten times dimmer on one side than on the
  // other.
  const double dark_rise = std::min(dark_share * (bright - bottom),
                                    bottom > 0 ? std::sqrt(bottom * bright) - bottom : bright - bottom);
  std::vector<std::size_t> dark;
  for (std::size_t k = 0; k < pieces; ++k) {
    if (levels[k] - bottom < dark_rise) dark.push_back(k);
  }
  if (dark.size() < fewest_dark_pieces || dark.front() == 0 || dark.back() + 1 == pieces) return std::nullopt;
  const std::size_t spanned = dark.back() - dark.front() + 1;
  if (real(spanned - dark.size()) > 1 + widest_share * real(spanned)) return std::nullopt;
  // Its walls are steep. Upside down, a source's hump rises only twofold within a quarter of its width.
  constexpr double least_wall = 3;
  const std::size_t wall = std::max<std::size_t>(2, spanned / 4);
  for (const Range side : {Range{dark.front() - std::min(wall, dark.front()), dark.front()},
                           Range{dark.back() + 1, std::min(dark.back() + 1 + wall, pieces)}}) {
    if (std::ranges::max(side.of(levels)) - bottom < least_wall * dark_rise) return std::nullopt;
  }
  const Range samples{piece_of(values, dark.front(), pieces).begin,
                      piece_of(values, dark.back(), pieces).end};
  return Stopband{samples, widest_share * real(std::min(samples.size(), values.size() - samples.size()))};
}

}  // namespace etalon::lines
