#include "synth/fit/record/hum.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "synth/fit/numerics/matrix.hpp"
#include "synth/fit/numerics/series.hpp"

namespace etalon::fit {
namespace {

constexpr std::size_t most_tones = 4;
constexpr double fewest_cycles = 4;

std::complex<double> tone_sum(std::span<const double> values, double rate_rad) {
  const std::complex<double> turn = std::polar(1.0, -rate_rad);
  std::complex<double> phasor = 1;
  std::complex<double> sum = 0;
  for (const double value : values) {
    sum += value * phasor;
    phasor *= turn;
  }
  return sum;
}

/// The rate of the strongest line, if it is far above its neighbourhood in the spectrum.
std::optional<double> strongest_rate(std::span<const double> values) {
  const std::vector<std::complex<double>> spectrum = padded_spectrum(values, 2 * values.size());
  std::vector<double> powers(spectrum.size() / 2);
  for (std::size_t i = 0; i < powers.size(); ++i) powers[i] = std::norm(spectrum[i]);
  const auto first =
      powers.begin() + std::lround(fewest_cycles * real(spectrum.size()) / real(values.size()));
  const auto top = std::max_element(first, powers.end());
  const std::vector<double> near(top - std::min<std::ptrdiff_t>(top - first, 60),
                                 top + std::min<std::ptrdiff_t>(powers.end() - top, 60));
  if (*top <= 60 * quantile(near, 0.5)) return std::nullopt;

  double step_rad = two_pi / real(spectrum.size());
  double rate_rad = step_rad * static_cast<double>(top - powers.begin());
  for (int round = 0; round < 2; ++round, step_rad /= 4) {
    const double below = std::abs(tone_sum(values, rate_rad - step_rad));
    const double above = std::abs(tone_sum(values, rate_rad + step_rad));
    const double bend = 2 * std::abs(tone_sum(values, rate_rad)) - below - above;
    if (bend > 0) rate_rad += step_rad * (above - below) / (2 * bend);
  }
  return rate_rad;
}

/// By least squares, since the values that are left out may favour one phase of the tone.
std::complex<double> tone_amplitude(std::span<const double> values, std::span<const double> usable,
                                    double rate_rad) {
  Matrix rows(values.size(), 4);
  for (std::size_t i = 0; i < values.size(); ++i) {
    rows(i, 0) = usable[i] * std::cos(rate_rad * real(i));
    rows(i, 1) = -usable[i] * std::sin(rate_rad * real(i));
    rows(i, 2) = usable[i];
    rows(i, 3) = values[i];
  }
  const auto parts = solve(normal_equations(rows));
  return parts ? std::complex<double>{(*parts)[0], (*parts)[1]} : 0;
}

}  // namespace

std::vector<Tone> find_tones(std::span<const double> values, std::span<const double> usable, double least) {
  std::vector<Tone> tones;
  const double count = std::reduce(usable.begin(), usable.end());
  if (count < 200) return tones;
  std::vector<double> rest(values.begin(), values.end());
  while (tones.size() < most_tones) {
    const double mean = dot(rest, usable) / count;
    for (std::size_t i = 0; i < rest.size(); ++i) rest[i] = usable[i] * (rest[i] - mean);
    const std::optional<double> rate_rad = strongest_rate(rest);
    if (!rate_rad) break;
    const Tone tone{*rate_rad, tone_amplitude(rest, usable, *rate_rad)};
    if (std::abs(tone.amplitude) < least) break;
    tones.push_back(tone);
    add_tone({tone.rate_rad, -tone.amplitude}, 0, 1, rest);
  }
  return tones;
}

void add_tone(const Tone& tone, double first, double step, std::span<double> values) {
  const std::complex<double> turn = std::polar(1.0, tone.rate_rad * step);
  std::complex<double> phasor = tone.amplitude * std::polar(1.0, tone.rate_rad * first);
  for (double& value : values) {
    value += phasor.real();
    phasor *= turn;
  }
}

}  // namespace etalon::fit
