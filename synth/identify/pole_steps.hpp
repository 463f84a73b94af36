#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "synth/identify/vector_fit.hpp"

// The steps of vector fitting, for a whole target or for a window of one.

namespace etalon {

/// A point of the target that takes part in the least squares.
struct FitRow {
  std::complex<double> z;
  std::complex<double> field;
  double weight;  ///< The root of the number of points that it stands for.
};

[[nodiscard]] std::complex<double> z_at(double detuning_hz, double period_hz);

/// The pole, but clear of the unit circle, and with `stable` reflected into it.
[[nodiscard]] std::complex<double> admitted(std::complex<double> pole, bool stable);

/// Poles that suit the rows better. Empty if they cannot be found.
[[nodiscard]] std::vector<std::complex<double>> relocated(const std::vector<FitRow>& rows,
                                                          const std::vector<std::complex<double>>& poles,
                                                          bool stable);

[[nodiscard]] Rational with_best_residues(const std::vector<FitRow>& rows,
                                          const std::vector<std::complex<double>>& poles, double period_hz);

/// The function less the target, at each of the target's points.
[[nodiscard]] std::vector<std::complex<double>> errors_of(const Rational& function, const Response& target);

[[nodiscard]] FitQuality quality_of(std::size_t order, const std::vector<std::complex<double>>& errors,
                                    const Response& target);

}  // namespace etalon
