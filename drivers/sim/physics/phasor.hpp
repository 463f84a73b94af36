#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <numbers>

namespace etalon::sim {

inline constexpr double rad_per_turn = 2 * std::numbers::pi;

/// cos and sin of 2 pi turns, within 1e-7, at a fraction of the cost of the library's.
class Phasor {
 public:
  explicit Phasor(double turns) {
    const double steps = turns * circle_steps;
    const auto whole = static_cast<std::int64_t>(steps);
    const std::complex<double> near = unit_circle[static_cast<std::size_t>(whole) % circle_steps];
    const double rest = (steps - static_cast<double>(whole)) * (rad_per_turn / circle_steps);
    const double rest_cos = 1 - 0.5 * rest * rest;
    cos = near.real() * rest_cos - near.imag() * rest;
    sin = near.imag() * rest_cos + near.real() * rest;
  }

  double cos;
  double sin;

 private:
  static constexpr std::size_t circle_steps = 1024;
  static inline const std::array<std::complex<double>, circle_steps> unit_circle = []() noexcept {
    std::array<std::complex<double>, circle_steps> points;
    for (std::size_t i = 0; i < circle_steps; ++i) {
      points[i] = std::polar(1.0, rad_per_turn * static_cast<double>(i) / circle_steps);
    }
    return points;
  }();
};

}  // namespace etalon::sim
