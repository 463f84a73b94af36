#include "synth/numerics/tones.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "synth/numerics/fft.hpp"
#include "synth/numerics/least_squares.hpp"
#include "synth/numerics/series.hpp"

namespace etalon::numerics {
namespace {

/// Mains and three harmonics.
constexpr std::size_t most_tones = 4;
/// Anything slower is a trend.
constexpr double fewest_cycles = 4;
/// A line must be this far above the median power round it. Noise gets there once in 2^60 lines.
constexpr double least_power_ratio = 60;
/// The lines on each side over which that median is taken: many times a tone's own width.
constexpr std::ptrdiff_t neighbouring_lines = 60;
/// So that those lines are a part of the spectrum and not all of it.
constexpr double fewest_values = 200;

double tone_size(std::span<const double> values, double rate_rad) {
  const std::complex<double> turn = std::polar(1.0, -rate_rad);
  std::complex<double> phasor = 1;
  std::complex<double> sum = 0;
  for (const double value : values) {
    sum += value * phasor;
    phasor *= turn;
  }
  return std::abs(sum);
}

/// The rate of the strongest line, if it is far above its neighbourhood in the spectrum.
std::optional<double> strongest_rate(std::span<const double> values) {
  const Spectrum spectrum = padded_spectrum(values, 2 * values.size());
  std::vector<double> powers(spectrum.size() / 2);
  for (std::size_t i = 0; i < powers.size(); ++i) powers[i] = std::norm(spectrum[i]);
  const auto first =
      powers.begin() + std::lround(fewest_cycles * real(spectrum.size()) / real(values.size()));
  const auto top = std::max_element(first, powers.end());
  const std::vector<double> near(top - std::min(top - first, neighbouring_lines),
                                 top + std::min(powers.end() - top, neighbouring_lines));
  if (*top <= least_power_ratio * median(near)) return std::nullopt;

  const double line_rad = two_pi / real(spectrum.size());
  double rate_rad = line_rad * static_cast<double>(top - powers.begin());
  for (const double step_rad : {line_rad, line_rad / 4}) {
    rate_rad += step_rad * parabolic_peak(tone_size(values, rate_rad - step_rad), tone_size(values, rate_rad),
                                          tone_size(values, rate_rad + step_rad));
  }
  return rate_rad;
}

/// By least squares, since the values that are left out may favour one phase of the tone.
std::complex<double> tone_amplitude(std::span<const double> values, std::span<const double> usable,
                                    double rate_rad) {
  Matrix rows(values.size(), 3);
  for (Eigen::Index i = 0; i < rows.rows(); ++i) {
    const std::complex<double> phasor = std::polar(usable[i], -rate_rad * static_cast<double>(i));
    rows.row(i) << phasor.real(), phasor.imag(), usable[i];
  }
  const auto parts = solve({rows, Vector::Map(values.data(), rows.rows())});
  return parts ? std::complex<double>{(*parts)[0], (*parts)[1]} : 0;
}

}  // namespace

std::vector<Tone> find_tones(std::span<const double> values, std::span<const double> usable, double least) {
  std::vector<Tone> tones;
  const double count = std::reduce(usable.begin(), usable.end());
  if (count < fewest_values) return tones;
  std::vector<double> rest(values.begin(), values.end());
  while (tones.size() < most_tones) {
    const double level = std::inner_product(rest.begin(), rest.end(), usable.begin(), 0.0) / count;
    for (std::size_t i = 0; i < rest.size(); ++i) rest[i] = usable[i] * (rest[i] - level);
    const std::optional<double> rate_rad = strongest_rate(rest);
    if (!rate_rad) break;
    const Tone tone{*rate_rad, tone_amplitude(rest, usable, *rate_rad)};
    if (std::abs(tone.amplitude) < least) break;
    tones.push_back(tone);
    add_tone({tone.rate_rad, -tone.amplitude}, rest);
  }
  return tones;
}

std::vector<Tone> find_tones(std::span<const double> values, double least) {
  return find_tones(values, std::vector<double>(values.size(), 1), least);
}

Tone before_block_means(const Tone& tone, std::size_t block) {
  const double rate_rad = tone.rate_rad / real(block);
  // A mean keeps this much of the amplitude, and has the phase of its block's middle.
  const double kept = std::sin(tone.rate_rad / 2) / (real(block) * std::sin(rate_rad / 2));
  return {rate_rad, tone.amplitude * std::polar(1 / kept, -rate_rad * real(block - 1) / 2)};
}

void add_tone(const Tone& tone, std::span<double> values) {
  const std::complex<double> turn = std::polar(1.0, tone.rate_rad);
  std::complex<double> phasor = tone.amplitude;
  for (double& value : values) {
    value += phasor.real();
    phasor *= turn;
  }
}

}  // namespace etalon::numerics
