#include "synth/plot/ticks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace etalon {

std::vector<Tick> round_ticks(double low, double high, double most) {
  constexpr double rounding = 1e-9;
  const double least_step = (high - low) / most;
  if (!std::isnormal(least_step) || least_step < 0) return {};
  const double decade = std::pow(10.0, std::floor(std::log10(least_step)));
  double step = 10 * decade;
  for (const double multiple : {5.0, 2.0, 1.0}) {
    if (multiple * decade >= least_step * (1 - rounding)) step = multiple * decade;
  }
  const auto exponent_of = [](double value) {
    return static_cast<int>(std::floor(std::log10(value) + rounding));
  };
  const int last_digit = exponent_of(step);
  const int first_digit = exponent_of(std::max(std::abs(low), std::abs(high)));
  const bool plain = first_digit < 6 && first_digit > -5;

  std::vector<Tick> ticks;
  const double first = std::ceil(low / step - rounding);
  for (int i = 0; i <= most && (first + i) * step <= high + rounding * step; ++i) {
    const double value = (first + i) * step + 0.0;  // Adding zero turns -0 into 0.
    ticks.push_back({value, plain
                                ? fmt::format("{:.{}f}", value, std::max(0, -last_digit))
                                : fmt::format("{:.{}g}", value, std::max(1, first_digit - last_digit + 1))});
  }
  return ticks;
}

}  // namespace etalon
