#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <span>
#include <vector>

namespace etalon::numerics {

inline constexpr double two_pi = 2 * std::numbers::pi;
/// Half of a normal variable lies within this many sigmas of its mean.
inline constexpr double median_size_sigmas = 0.6745;

constexpr double square(double value) { return value * value; }

/// A count, an index or a signed step as a number to calculate with.
constexpr double real(std::integral auto whole) { return static_cast<double>(whole); }

/// The indices from `begin` up to but not including `end`.
struct Range {
  std::size_t begin = 0;
  std::size_t end = 0;

  [[nodiscard]] std::size_t size() const { return end - begin; }
  [[nodiscard]] double middle() const { return (real(begin) + real(end) - 1) / 2; }
  [[nodiscard]] bool holds(double index) const { return index >= real(begin) && index < real(end); }
  [[nodiscard]] std::span<const double> of(std::span<const double> values) const {
    return values.subspan(begin, size());
  }
  bool operator==(const Range& other) const = default;
};

/// Zero where there are no values.
[[nodiscard]] double mean(std::span<const double> values);

/// The root of the mean square. Zero where there are no values.
[[nodiscard]] double rms(std::span<const double> values);

/// The value that this share of `values` lies below. Zero where there are none.
[[nodiscard]] double quantile(std::vector<double> values, double share);

/// Of an even number of values, the higher of the middle two. Zero where there are none.
[[nodiscard]] double median(std::vector<double> values);

/// One field of each item, or one function of it.
template <typename Items, typename Field>
[[nodiscard]] std::vector<double> values_of(const Items& items, Field field) {
  std::vector<double> values(items.size());
  std::ranges::transform(items, values.begin(), field);
  return values;
}

template <typename Items, typename Field>
[[nodiscard]] double median_of(const Items& items, Field field) {
  return median(values_of(items, field));
}

/// The mean of each whole block of `size` values.
[[nodiscard]] std::vector<double> block_means(std::span<const double> values, std::size_t size);

/// The value at a fractional index, on the straight line between its neighbours. It is level beyond the ends.
[[nodiscard]] double interpolate(std::span<const double> values, double index);

/// The white noise of one value that would scatter blocks of this size as much as they are seen to scatter.
/// Smooth signal and sparse peaks do not count.
[[nodiscard]] double white_noise(std::span<const double> values, std::size_t block);

/// The least change from one value to the next, which is a digitiser's step. Zero for a level signal.
[[nodiscard]] double smallest_step(std::span<const double> values);

/// The standard deviation of rounding to whole steps.
[[nodiscard]] double quantisation_noise(double step);

/// The run of scores with the largest sum.
[[nodiscard]] Range best_run(std::span<const double> scores);

/// Where the parabola through three values at -1, 0 and 1 peaks. Zero if it has no peak.
[[nodiscard]] double parabolic_peak(double before, double top, double after);

}  // namespace etalon::numerics
