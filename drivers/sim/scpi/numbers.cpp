#include "drivers/sim/scpi/numbers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace etalon::sim {
namespace {

double exponent_of(double value) { return value == 0 ? 0 : std::floor(std::log10(std::abs(value)) + 1e-9); }

double to_step(double value, double third_step) {
  const double decade = std::pow(10.0, exponent_of(value));
  return decade * std::ranges::min({1.0, 2.0, third_step, 10.0}, {},
                                   [&](double step) { return std::abs(std::log(step * decade / value)); });
}

}  // namespace

std::string scientific(double value) { return fmt::format("{:.6E}", value + 0.0); }

std::string engineering(double value) {
  const double exponent = 3 * std::floor(exponent_of(value) / 3);
  return fmt::format("{:+.4f}E{:+03.0f}", value / std::pow(10.0, exponent) + 0.0, exponent + 0.0);
}

double to_three_digits(double value) {
  if (std::abs(value) < 1e-12) return 0;
  const double factor = std::pow(10.0, 2 - exponent_of(value));
  return std::round(value * factor) / factor;
}

double to_125(double value) { return to_step(value, 5); }
double to_124(double value) { return to_step(value, 4); }

}  // namespace etalon::sim
