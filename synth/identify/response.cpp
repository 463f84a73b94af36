#include "synth/identify/response.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/model/input_error.hpp"

namespace etalon {

void check_response(const Response& response) {
  const std::size_t points = response.points();
  if (points < fewest_response_points || points > most_response_points || response.field.size() != points) {
    throw InputError(fmt::format("the target has {} points; give from {} to {}", response.field.size(),
                                 fewest_response_points, most_response_points));
  }
  constexpr double largest = 1e50;  // Squares and their sums must stay in range.
  double brightest = 0;
  for (std::size_t k = 0; k < points; ++k) {
    const double detuning_hz = response.detuning_hz[k];
    const double size = std::abs(response.field[k]);
    const bool usable = std::abs(detuning_hz) < largest && size < largest;
    if (!usable) {
      throw InputError(fmt::format("the target has the size {} at {} Hz; give values below {}", size,
                                   detuning_hz, largest));
    }
    if (k > 0 && detuning_hz <= response.detuning_hz[k - 1]) {
      throw InputError(fmt::format("the target's detuning {} Hz follows {} Hz; give each detuning once",
                                   detuning_hz, response.detuning_hz[k - 1]));
    }
    brightest = std::max(brightest, size);
  }
  if (brightest < 1 / largest) {
    throw InputError("the target is zero everywhere; give one that passes some light");
  }
}

double highest_power(const Response& response) {
  double highest = 0;
  for (const std::complex<double> field : response.field) highest = std::max(highest, std::norm(field));
  return highest;
}

double period_hz(const Response& response) {
  const auto& [detuning_hz, field] = response;
  const double span_hz = detuning_hz.back() - detuning_hz.front();
  constexpr double rounding = 1e-9;
  const bool closed = std::abs(field.back() - field.front()) <= rounding * std::abs(field.front());
  // On a flat floor the ends agree whatever the period is.
  const bool flat = field[1] == field[0];
  return closed && !flat ? span_hz : span_hz + span_hz / static_cast<double>(response.points() - 1);
}

}  // namespace etalon
