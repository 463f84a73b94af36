#include "synth/files/trace/column_trend.hpp"

#include <algorithm>
#include <cmath>

namespace etalon {

bool ColumnTrend::runs_like_axis() const {
  constexpr std::size_t most_ties_per_step = 100;  // As where times are printed with too few digits.
  constexpr std::size_t fewest_steps_per_restart = 3;
  const std::size_t back = std::min(rises, falls);
  const std::size_t forward = std::max(rises, falls);
  if (back == 0) return forward > 0 && most_ties_per_step * forward > ties;
  const double least_back_step = rises < falls ? least_rise : least_fall;
  return forward > fewest_steps_per_restart * back && least_back_step > (high - low) / 2;
}

bool ColumnTrend::counts_rows() const {
  return whole_numbers && falls == 0 && ties == 0 && (rises == 0 || least_rise == 1);
}

ColumnTrend trend_of(std::span<const double> values) {
  ColumnTrend trend;
  double previous = std::numeric_limits<double>::quiet_NaN();
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    trend.low = std::min(trend.low, value);
    trend.high = std::max(trend.high, value);
    trend.whole_numbers = trend.whole_numbers && value == std::floor(value);
    if (value > previous) {
      ++trend.rises;
      trend.least_rise = std::min(trend.least_rise, value - previous);
    } else if (value < previous) {
      ++trend.falls;
      trend.least_fall = std::min(trend.least_fall, previous - value);
    } else if (value == previous) {
      ++trend.ties;
    }
    previous = value;
  }
  return trend;
}

}  // namespace etalon
