#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace etalon {

inline constexpr std::size_t fewest_response_points = 8;
inline constexpr std::size_t most_response_points = 1U << 21U;

/// A transmitted field, sampled at strictly rising detunings that need not be evenly spaced.
struct Response {
  std::vector<double> detuning_hz;
  std::vector<std::complex<double>> field;

  [[nodiscard]] std::size_t points() const { return detuning_hz.size(); }
};

/// Throws InputError unless the count is within the limits, the detunings rise, and the field is finite and
/// not zero everywhere.
void check_response(const Response& response);

[[nodiscard]] double highest_power(const Response& response);

/// The range that is wrapped once round the unit circle: from the first point to one step beyond the last, or
/// just to the last where that repeats the first.
[[nodiscard]] double period_hz(const Response& response);

}  // namespace etalon
