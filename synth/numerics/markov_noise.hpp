#pragma once

#include "synth/numerics/least_squares.hpp"

namespace etalon::numerics {

/// Noise that is white with unit variance, plus a wandering disturbance that each value feels in its own
/// measure:
///
///     noise[i] = white[i] + gain[i] * x[i]
///     x[i] = memory[i] * x[i - 1] + sqrt(1 - memory[i]^2) * white'[i]
///
/// A Kalman filter (Kalman, J. Basic Eng. 82, 35, 1960) turns it into white noise in linear time, so least
/// squares on the whitened rows is generalised least squares on the values.
class MarkovNoise {
 public:
  MarkovNoise(Vector gains, Vector memories);

  /// Replaces each column by its innovations, which have unit variance.
  void whiten(Eigen::Ref<Matrix> columns) const;
  /// The likeliest x, given all of the noise.
  [[nodiscard]] Vector disturbance(Vector noise) const;
  /// Of the noise's covariance. With the whitened sum of squares it makes -2 log likelihood.
  [[nodiscard]] double log_determinant() const;

 private:
  Vector gains_;
  Vector memories_;
  Vector variances_;  ///< Of each x, given the values before it.
  Vector updates_;    ///< The Kalman gains.
  Vector scales_;     ///< The inverse of each innovation's standard deviation.
};

}  // namespace etalon::numerics
