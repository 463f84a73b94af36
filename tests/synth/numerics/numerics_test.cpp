#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "synth/numerics/fft.hpp"
#include "synth/numerics/least_squares.hpp"
#include "synth/numerics/markov_noise.hpp"
#include "synth/numerics/peaks.hpp"
#include "synth/numerics/series.hpp"
#include "synth/numerics/tones.hpp"

namespace etalon::numerics {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

std::vector<double> white(std::size_t count, double sigma) {
  std::mt19937 random(1);
  std::normal_distribution<double> normal(0, sigma);
  std::vector<double> values(count);
  for (double& value : values) value = normal(random);
  return values;
}

TEST(Series, MeasuresNoiseUnderASmoothSignal) {
  std::vector<double> values = white(20'000, 0.1);
  add_tone({0.01, 5}, values);
  EXPECT_NEAR(white_noise(values, 1), 0.1, 0.003);
}

TEST(Fft, ConvolvesAsPolynomialsMultiply) {
  EXPECT_THAT(convolution(std::vector{1.0, 2.0}, std::vector{3.0, 4.0, 5.0}),
              Pointwise(DoubleNear(1e-12), {3.0, 10.0, 13.0, 10.0, 0.0}));
}

TEST(Fft, TurnsADelayIntoAFallingPhase) {
  EXPECT_LT(std::abs(fourier_transform({0, 1, 0, 0})[1] - std::complex<double>(0, -1)), 1e-15);
}

TEST(Tones, FindsOneUnderNoiseAndNoneInNoise) {
  std::vector<double> values = white(4000, 1);
  const std::vector<double> usable(values.size(), 1);
  EXPECT_THAT(find_tones(values, usable, 0), testing::IsEmpty());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] += 2 * std::cos(0.3 * real(i) + 1);
  const std::vector<Tone> tones = find_tones(values, usable, 0);
  ASSERT_EQ(tones.size(), 1);
  EXPECT_NEAR(tones[0].rate_rad, 0.3, 5e-5);
  EXPECT_LT(std::abs(tones[0].amplitude - std::polar(2.0, 1.0)), 0.2);
}

TEST(Peaks, FindsANarrowLineAndABroadOneBelowTheNoise) {
  std::vector<double> values = white(20'000, 1);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] += 50 / (1 + square((real(i) - 5000) / 3)) + 3 / (1 + square((real(i) - 15'000) / 100));
  }
  const std::vector<Peak> peaks = find_peaks(values, std::vector<double>(values.size(), 1));
  ASSERT_EQ(peaks.size(), 2);
  EXPECT_NEAR(peaks[0].centre, 5000, 0.5);
  EXPECT_NEAR(peaks[1].centre, 15'000, 20);
  EXPECT_NEAR(peaks[1].width, 200, 40);
}

TEST(LeastSquares, DescendsRosenbrocksValleyAndSaysWhyItStopped) {
  const auto residuals = [](const Vector& x) { return Vector{{10 * (square(x[0]) - x[1]), 1 - x[0]}}; };
  const Objective valley{
      [&](const Vector& x) { return residuals(x).squaredNorm(); },
      [&](const Vector& x) { return NormalEquations(Matrix{{-20 * x[0], 10}, {1, 0}}, residuals(x)); }};
  Vector x{{-1.2, 1}};
  EXPECT_EQ(minimise(valley, x, {.most_iterations = 2}).stop, SolverStop::iteration_limit);
  EXPECT_EQ(minimise(valley, x, {.most_iterations = 200, .cost_tolerance = 1e-16}).stop,
            SolverStop::converged);
  EXPECT_THAT(x, testing::Each(DoubleNear(1, 1e-6)));
}

TEST(MarkovNoise, AgreesWithTheDenseCovariance) {
  const Vector gains{{2, 0, -1, 3, 0.5}};
  const Vector noise{{1, -2, 0.5, 3, -1}};
  const double memory = 0.7;
  const Matrix correlation = Matrix::NullaryExpr(
      5, 5, [&](Eigen::Index i, Eigen::Index j) { return std::pow(memory, std::abs(i - j)); });
  NormalEquations dense(5);
  dense.information = Matrix::Identity(5, 5) + gains.asDiagonal() * correlation * gains.asDiagonal();
  dense.score = noise;
  const Vector weighted = *solve(dense);

  const MarkovNoise markov(gains, Vector::Constant(5, memory));
  Vector whitened = noise;
  markov.whiten(whitened);
  EXPECT_NEAR(whitened.squaredNorm(), noise.dot(weighted), 1e-9);
  EXPECT_LT((markov.disturbance(noise) - correlation.lazyProduct(gains.cwiseProduct(weighted))).norm(), 1e-9);
}

}  // namespace
}  // namespace etalon::numerics
