#pragma once

#include <array>
#include <complex>
#include <span>
#include <vector>

namespace etalon::sim {

/// Where the light leaves an etalon.
enum class Port { transmitted, reflected };

/// A uniform Bragg grating.
struct Grating {
  double reflectivity;          ///< Of power, at its centre.
  double optical_length_m = 0;  ///< 0 is a mirror that is the same at every frequency.
  double centre_hz = 0;         ///< As a detuning.

  /// How much later in phase its reflection is than at its centre.
  [[nodiscard]] double reflection_lag_rad(double detuning_hz) const;
};

/// The birefringence of the fibre between two gratings, for one pass.
struct Retarder {
  double retardance_rad = 0;
  double axis_rad = 0;
};

/// Follows both polarisations through gratings and the fibre between them, by transfer matrices.
struct GratingStack {
  std::vector<Grating> gratings;
  std::vector<Retarder> retarders;  ///< One for each cavity.
  double round_trip_survival = 1;
  std::array<std::complex<double>, 2> input{1, 0};  ///< A Jones vector of length 1.

  /// The share of the power that leaves by the port. `fibre_turns[m][i]` is the round-trip phase of cavity
  /// m's fibre at detuning i; it resonates where that and its gratings' lags come to a whole number.
  void respond(Port port, std::span<const double> detuning_hz,
               std::span<const std::vector<double>> fibre_turns, std::span<double> share) const;
};

}  // namespace etalon::sim
