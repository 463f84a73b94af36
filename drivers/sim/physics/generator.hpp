#pragma once

#include <cstdint>

namespace etalon::sim {

/// How SCPI writes infinity, and so a high-impedance load.
inline constexpr double high_impedance_ohm = 9.9e37;

enum class Shape { sine, square, ramp, triangle, dc };

/// The part of a number after its floor. Quicker than std::floor where that is a library call.
inline double fraction(double turns) {
  const double rest = turns - static_cast<double>(static_cast<std::int64_t>(turns));
  return rest < 0 ? rest + 1 : rest;
}

/// A voltage on a cable.
struct Waveform {
  Shape shape = Shape::dc;
  double frequency_hz = 1000;
  double vpp = 0;  ///< Negative where inverted.
  double offset_v = 0;
  double symmetry = 0.5;  ///< The share of a ramp's period that rises.

  /// The phase counts periods from the middle of the rising slope, where the sync output rises.
  [[nodiscard]] double volts(double phase) const;
  [[nodiscard]] double highest_v() const;
  bool operator==(const Waveform&) const = default;
};

/// One channel of a function generator. Voltages are those of the open output: the load setting changes
/// only the numbers that the instrument shows.
struct Generator {
  bool output = false;
  Shape shape = Shape::sine;
  double frequency_hz = 1000;
  double vpp = 0;
  double offset_v = 0;
  double symmetry = 0.5;
  double load_ohm = high_impedance_ohm;
  bool in_vrms = false;
  bool inverted = false;
  bool sync = false;
  bool burst = false;
  bool sweep = false;
  bool amplitude_modulation = false;
  bool frequency_modulation = false;

  /// The share of the open-circuit voltage that the instrument shows.
  [[nodiscard]] double shown_share() const;
  /// The same for the amplitude, in the chosen unit.
  [[nodiscard]] double shown_amplitude_share() const;
  /// What arrives across the load that is really there.
  [[nodiscard]] Waveform across(double real_load_ohm) const;
};

}  // namespace etalon::sim
