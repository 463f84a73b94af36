#pragma once

#include <array>
#include <bit>
#include <complex>
#include <cstdint>

#include "synth/fit/numerics/series.hpp"

namespace etalon::fit {

/// Without the check for infinities that the standard product makes.
inline std::complex<double> times(std::complex<double> a, std::complex<double> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline constexpr std::size_t circle_steps = 512;

inline std::array<std::complex<double>, circle_steps> make_circle() noexcept {
  std::array<std::complex<double>, circle_steps> points;
  for (std::size_t i = 0; i < circle_steps; ++i) points[i] = std::polar(1.0, two_pi * real(i) / circle_steps);
  return points;
}

inline const std::array<std::complex<double>, circle_steps> circle = make_circle();

/// exp(j angle) to 1e-10, from a table and a short series. Most of a fit's time would go to sincos otherwise.
inline std::complex<double> unit_phasor(double angle_rad) {
  constexpr double rounder = 0x1.8p52;  // Adding it leaves the nearest whole number in the lowest bits.
  const double shifted = angle_rad * (circle_steps / two_pi) + rounder;
  const double rest = angle_rad - (shifted - rounder) * (two_pi / circle_steps);
  return times(circle[std::bit_cast<std::uint64_t>(shifted) % circle_steps],
               {1 - rest * rest / 2, rest - rest * rest * rest * (1.0 / 6)});
}

}  // namespace etalon::fit
