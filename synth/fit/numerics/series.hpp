#pragma once

#include <complex>
#include <cstddef>
#include <numbers>
#include <span>
#include <vector>

namespace etalon::fit {

inline constexpr double two_pi = 2 * std::numbers::pi;

constexpr double square(double value) { return value * value; }

/// A count or an index as a number to calculate with.
constexpr double real(std::size_t count) { return static_cast<double>(count); }

/// The indices from `begin` up to but not including `end`.
struct Range {
  std::size_t begin = 0;
  std::size_t end = 0;

  [[nodiscard]] std::size_t size() const { return end - begin; }
  [[nodiscard]] bool holds(double index) const { return index >= real(begin) && index < real(end); }
  bool operator==(const Range& other) const = default;
};

/// The value that this share of `values` lies below. Zero where there are none.
[[nodiscard]] double quantile(std::vector<double> values, double share);

/// The mean of each whole block of `size` values.
[[nodiscard]] std::vector<double> block_means(std::span<const double> values, std::size_t size);

/// The white noise of one value that would scatter blocks of this size as much as they are seen to scatter.
/// Smooth signal and sparse peaks do not count.
[[nodiscard]] double white_noise(std::span<const double> values, std::size_t block);

/// The run of scores with the largest sum.
[[nodiscard]] Range best_run(std::span<const double> scores);

/// The discrete Fourier transform, after padding with zeros to a power of two that is at least `size`.
[[nodiscard]] std::vector<std::complex<double>> padded_spectrum(std::span<const double> values,
                                                                std::size_t size);

/// Element k is the sum of values[i] * values[k - i].
[[nodiscard]] std::vector<double> self_convolution(std::span<const double> values);

}  // namespace etalon::fit
