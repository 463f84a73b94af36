#pragma once

#include <cstddef>
#include <limits>
#include <span>

namespace etalon {

/// How a column moves from each reading to the next.
struct ColumnTrend {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  std::size_t rises = 0;
  std::size_t falls = 0;
  std::size_t ties = 0;
  double least_rise = std::numeric_limits<double>::infinity();
  double least_fall = std::numeric_limits<double>::infinity();
  bool whole_numbers = true;

  /// One way throughout, but for a few restarts from segment to segment.
  [[nodiscard]] bool runs_like_axis() const;
  /// Whole numbers that rise, by 1 at the least step.
  [[nodiscard]] bool counts_rows() const;
};

/// Values that are not finite are passed over.
[[nodiscard]] ColumnTrend trend_of(std::span<const double> values);

}  // namespace etalon
