#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace etalon {

/// n cavities between n + 1 reflectors.
struct Etalon {
  std::vector<double> reflectivities;     ///< Of power, one more than there are cavities.
  std::vector<double> optical_lengths_m;  ///< Group index times length, one way.
  /// Round-trip phases; 0 is resonance at zero detuning. Empty means that none were given: all count as 0.
  std::vector<double> phases_rad;
  double round_trip_survival = 1;  ///< The share of power that survives one round trip of a cavity.

  [[nodiscard]] std::size_t cavities() const { return optical_lengths_m.size(); }
  [[nodiscard]] double phase_rad(std::size_t cavity) const {
    return phases_rad.empty() ? 0 : phases_rad[cavity];
  }
};

/// Throws InputError unless the counts agree and every value is physical.
void check_etalon(const Etalon& etalon);

/// The transmitted field over the incident one. Its phase is taken from the first arrival, so the one-way
/// delay through the stack is left out and the response is minimum phase.
[[nodiscard]] std::complex<double> field_transmission(const Etalon& etalon, double detuning_hz);

/// The transmitted share of power, from 0 to 1.
[[nodiscard]] double transmission(const Etalon& etalon, double detuning_hz);

}  // namespace etalon
