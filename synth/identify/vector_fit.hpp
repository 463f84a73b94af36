#pragma once

#include <complex>
#include <cstddef>
#include <functional>
#include <vector>

#include "synth/identify/response.hpp"

namespace etalon {

/// constant + sum of residue / (z - pole), where z = exp(j 2 pi detuning / period). A target need not be
/// symmetric about zero, so the poles need not come in conjugate pairs.
struct Rational {
  double period_hz;
  std::vector<std::complex<double>> poles;
  std::vector<std::complex<double>> residues;
  std::complex<double> constant;

  [[nodiscard]] std::complex<double> at(double detuning_hz) const;
};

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

struct VectorFit {
  Rational function;
  FitQuality quality;
};

/// Relaxed vector fitting (Gustavsen, 2006) in discrete time. The poles are moved until the fit stops
/// improving, and the best fit met is returned. With `stable`, any pole that leaves the unit circle is
/// reflected back into it. The target must have passed check_response and have more than 2 * order points.
/// `keep_going` is asked before each move.
[[nodiscard]] VectorFit vector_fit(const Response& target, std::size_t order, bool stable,
                                   const std::function<bool()>& keep_going = {});

}  // namespace etalon
