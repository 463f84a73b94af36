#include "synth/identify/poles.hpp"

#include <cmath>

#include "synth/identify/linear_algebra.hpp"
#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"
#include "synth/model/z_domain.hpp"

namespace etalon {

std::optional<Poles> etalon_poles(const Etalon& etalon) {
  const std::optional<double> period_hz = common_period_hz(etalon);
  if (!period_hz) return std::nullopt;
  // With this unit, z^-1 is a round trip of the greatest length that divides them all.
  const auto function = transfer_function(etalon, speed_of_light_m_per_s / *period_hz, ZOrigin::resonance);
  constexpr double most_poles = 600;  // The time to find them grows as the cube.
  if (!function || function->denominator.back().delay > most_poles + 0.5) return std::nullopt;
  const auto order = static_cast<std::size_t>(std::round(function->denominator.back().delay));
  ComplexMatrix companion(order, order);
  for (std::size_t row = 1; row < order; ++row) companion(row, row - 1) = 1;
  for (const auto& [delay, coefficient] : function->denominator) {
    if (delay >= 0.5) companion(0, static_cast<std::size_t>(std::round(delay)) - 1) -= coefficient;
  }
  Poles poles{*period_hz, eigenvalues(companion)};
  if (poles.places.empty()) return std::nullopt;
  return poles;
}

}  // namespace etalon
