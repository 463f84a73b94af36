#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "synth/identify/response.hpp"

namespace etalon {

/// exp(j 2 pi detuning / period).
[[nodiscard]] std::complex<double> z_at(double detuning_hz, double period_hz);

/// 1 / (z - pole), several times faster than by division.
[[nodiscard]] inline std::complex<double> partial_fraction(std::complex<double> z,
                                                           std::complex<double> pole) {
  return std::conj(z - pole) / std::norm(z - pole);
}

/// constant + sum of residue / (z - pole). A target need not be symmetric about zero, so the poles need not
/// come in conjugate pairs.
struct Rational {
  double period_hz;
  std::vector<std::complex<double>> poles;
  std::vector<std::complex<double>> residues;
  std::complex<double> constant;

  [[nodiscard]] std::complex<double> at(double detuning_hz) const;
};

/// With two unknowns to a pole, fewer points would let a function follow any data at all.
inline constexpr std::size_t fewest_points_per_pole = 3;

/// At 99.9999 %, nothing is left that an etalon could show.
inline constexpr double exact_fit_error = 1e-6;

/// How well a function of some order follows the target, over all of the target's points.
struct FitQuality {
  std::size_t order;
  double mse;                ///< The mean of |target - fit|^2.
  double relative_error;     ///< |target - fit| / |target - its mean|.
  std::size_t missed_peaks;  ///< How many peaks stand out in the error; 0 where it looks like noise.

  [[nodiscard]] double fit_percent() const { return 100 * (1 - relative_error); }
  [[nodiscard]] bool exact() const { return relative_error <= exact_fit_error; }
};

/// The function less the target, at each of the target's points.
[[nodiscard]] std::vector<std::complex<double>> errors_of(const Rational& function, const Response& target);

[[nodiscard]] FitQuality quality_of(std::size_t order, const std::vector<std::complex<double>>& errors,
                                    const Response& target);

}  // namespace etalon
