#pragma once

#include <complex>
#include <vector>

#include "synth/identify/rational.hpp"

// The steps of vector fitting, for a whole target or for a window of one.

namespace etalon {

/// A point of the target that takes part in the least squares.
struct FitRow {
  std::complex<double> z;
  std::complex<double> field;
  double weight;  ///< The root of the number of points that it stands for.
};

/// The pole, but clear of the unit circle, and with `stable` reflected into it.
[[nodiscard]] std::complex<double> admissible_pole(std::complex<double> pole, bool stable);

/// Poles that suit the rows better. Empty if they cannot be found.
[[nodiscard]] std::vector<std::complex<double>> relocated(const std::vector<FitRow>& rows,
                                                          const std::vector<std::complex<double>>& poles,
                                                          bool stable);

[[nodiscard]] Rational with_best_residues(const std::vector<FitRow>& rows,
                                          const std::vector<std::complex<double>>& poles, double period_hz);

}  // namespace etalon
