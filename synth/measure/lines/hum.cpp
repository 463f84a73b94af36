#include "synth/measure/lines/hum.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "synth/numerics/series.hpp"
#include "synth/numerics/tones.hpp"

namespace etalon::lines {

bool is_mains_period(double period_s, int harmonics) {
  constexpr double tolerance = 0.012;  // Grids keep within 0.4 %, and a few noisy cycles are timed no better.
  return std::ranges::any_of(std::array{50.0, 60.0}, [&](double mains_hz) {
    const double harmonic = std::round(1 / (mains_hz * period_s));
    return harmonic <= harmonics && std::abs(harmonic * mains_hz * period_s - 1) < tolerance;
  });
}

std::optional<std::vector<double>> without_hum(std::span<const double> values, double step_s,
                                               double least_amplitude) {
  constexpr double slowest_step_s = 2e-4;  // Finer samples only make the search for tones slower.
  constexpr std::size_t fewest_blocks = 1024;
  const double most_block = numerics::real(values.size() / fewest_blocks);
  const auto block = static_cast<std::size_t>(std::max(1.0, std::min(most_block, slowest_step_s / step_s)));
  const std::vector<double> means = numerics::block_means(values, block);
  const std::vector<numerics::Tone> tones = numerics::find_tones(means);
  const auto is_hum = [block_s = numerics::real(block) * step_s](const numerics::Tone& tone, int harmonics) {
    return is_mains_period(numerics::two_pi / tone.rate_rad * block_s, harmonics);
  };
  if (tones.empty() || !is_hum(tones.front(), leading_harmonics) ||
      std::abs(tones.front().amplitude) <= least_amplitude)
    return std::nullopt;
  std::vector<double> quiet(values.begin(), values.end());
  for (const numerics::Tone& tone : tones) {
    if (is_hum(tone, all_harmonics))
      numerics::add_tone(numerics::before_block_means({tone.rate_rad, -tone.amplitude}, block), quiet);
  }
  return quiet;
}

}  // namespace etalon::lines
