#include "daemon/scan/levels.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace etalon {

Levels measure_levels(const Record& record) {
  constexpr double tail_share = 0.001;
  const auto [lowest, highest] = std::ranges::minmax(record.codes);
  std::vector<std::size_t> counts(static_cast<std::size_t>(highest - lowest) + 1);
  for (const std::uint16_t code : record.codes) ++counts[code - lowest];

  Levels levels{.lowest_v = record.volts(lowest), .highest_v = record.volts(highest)};
  double below = 0;
  double mean = 0;
  double mean_square = 0;
  std::size_t step = 0;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (counts[i] == 0) continue;
    const double share = static_cast<double>(counts[i]) / static_cast<double>(record.codes.size());
    const auto code = static_cast<std::uint16_t>(lowest + i);
    if (below <= tail_share) levels.floor_v = record.volts(code);
    if (below < 1 - tail_share) levels.ceiling_v = record.volts(code);
    below += share;
    if (record.clipped(code)) {
      (code <= record.clip_low_code ? levels.clipped_low_share : levels.clipped_high_share) += share;
    }
    step = std::gcd(step, i);
    mean += share * static_cast<double>(i);
    mean_square += share * static_cast<double>(i * i);
  }
  levels.mean_v = record.volts(lowest + mean);
  levels.deviation_v = std::sqrt(std::max(mean_square - mean * mean, 0.0)) * record.volts_per_code;
  const std::size_t eight_bit_step = record.clip_high_code > 0xFF ? 0x100 : 1;
  levels.step_v = static_cast<double>(step == 0 ? eight_bit_step : std::min(step, eight_bit_step)) *
                  record.volts_per_code;
  return levels;
}

double white_noise_v(const Record& record) {
  double sum = 0;
  double pairs = 0;
  for (std::size_t i = 1; i < record.codes.size(); ++i) {
    if (record.clipped(record.codes[i]) || record.clipped(record.codes[i - 1])) continue;
    sum += std::abs(record.codes[i] - record.codes[i - 1]);
    ++pairs;
  }
  // The mean distance between two normal samples is 2 sigma / sqrt(pi).
  const double sigma_codes = sum / std::max(pairs, 1.0) / (2 * std::numbers::inv_sqrtpi);
  return std::max(sigma_codes * record.volts_per_code, measure_levels(record).step_v / std::sqrt(12.0));
}

}  // namespace etalon
