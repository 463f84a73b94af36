#include "synth/files/trace/stray_stamps.hpp"

#include <cmath>

namespace etalon {

std::vector<StrayStamp> find_stray_stamps(std::span<const double> values) {
  constexpr std::size_t fewest_rows = 12;  // Fewer do not show that an axis is even.
  constexpr std::size_t most_strays = 8;   // One for each power of ten that a formatter may trip over.
  constexpr double evenness = 0.25;        // Of a step: rounding leaves less, and a lost row more.
  const std::size_t rows = values.size();
  if (rows < fewest_rows) return {};
  // Of three steps that share no value, one stray spoils at most one.
  const double a = values[1] - values[0];
  const double b = values[3] - values[2];
  const double step = std::abs(a - b) < evenness * std::abs(b) ? b : values[5] - values[4];
  const auto apart = [&](std::size_t from, std::size_t to) {
    return std::abs(values[to] - values[from] - step * static_cast<double>(to - from)) <
           evenness * std::abs(step);
  };

  std::vector<StrayStamp> strays;
  const auto consider = [&](std::size_t row, double due) {
    // At an end of the record there is one neighbour only, and a mere gap must not count.
    const bool at_end = row == 0 || row + 1 == rows;
    const bool mere_gap = at_end && values[row] != 0 && (values[row] - due) / step * (row == 0 ? -1 : 1) > 0;
    if (std::abs(values[row] - due) > std::abs(step) && !mere_gap) strays.push_back({row, due});
  };
  if (apart(1, 2) && apart(2, 3)) consider(0, 2 * values[1] - values[2]);
  std::size_t breaks = 0;
  for (std::size_t i = 1; i + 1 < rows; ++i) {
    if (apart(i - 1, i + 1)) {
      consider(i, (values[i - 1] + values[i + 1]) / 2);
    } else if (++breaks > 2 * most_strays) {
      return {};
    }
  }
  if (apart(rows - 4, rows - 3) && apart(rows - 3, rows - 2)) {
    consider(rows - 1, 2 * values[rows - 2] - values[rows - 3]);
  }
  return strays.size() <= most_strays && breaks <= 2 * strays.size() ? strays : std::vector<StrayStamp>{};
}

}  // namespace etalon
