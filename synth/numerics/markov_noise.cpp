#include "synth/numerics/markov_noise.hpp"

#include <cmath>
#include <utility>

#include "synth/numerics/series.hpp"

namespace etalon::numerics {

MarkovNoise::MarkovNoise(Vector gains, Vector memories)
    : gains_(std::move(gains)),
      memories_(std::move(memories)),
      variances_(gains_.size()),
      updates_(gains_.size()),
      scales_(gains_.size()) {
  double variance = 1;
  for (Eigen::Index i = 0; i < gains_.size(); ++i) {
    variances_[i] = 1 + square(memories_[i]) * (variance - 1);
    const double precision = 1 / (1 + square(gains_[i]) * variances_[i]);
    variance = variances_[i] * precision;
    updates_[i] = gains_[i] * variance;
    scales_[i] = std::sqrt(precision);
  }
}

void MarkovNoise::whiten(Eigen::Ref<Matrix> columns) const {
  // Row by row, so that the columns' recursions overlap in the processor.
  Vector expected = Vector::Zero(columns.cols());
  for (Eigen::Index i = 0; i < columns.rows(); ++i) {
    const double memory = memories_[i];
    const double gain = gains_[i] * memory;
    const double update = updates_[i];
    const double scale = scales_[i];
    for (Eigen::Index j = 0; j < columns.cols(); ++j) {
      const double innovation = columns(i, j) - gain * expected[j];
      expected[j] = memory * expected[j] + update * innovation;
      columns(i, j) = scale * innovation;
    }
  }
}

Vector MarkovNoise::disturbance(Vector noise) const {
  Vector x(noise.size());
  double expected = 0;
  for (Eigen::Index i = 0; i < x.size(); ++i) {
    x[i] = expected * memories_[i];
    noise[i] -= gains_[i] * x[i];
    expected = x[i] + updates_[i] * noise[i];
  }
  // Backwards, adding what later values say of each x.
  double later = 0;
  for (Eigen::Index i = x.size(); i-- > 0;) {
    later = square(scales_[i]) * (later + gains_[i] * noise[i]);
    x[i] += variances_[i] * later;
    later *= memories_[i];
  }
  return x;
}

double MarkovNoise::log_determinant() const { return -2 * scales_.array().log().sum(); }

}  // namespace etalon::numerics
