#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "synth/numerics/fft.hpp"
#include "synth/numerics/least_squares.hpp"
#include "synth/numerics/markov_noise.hpp"
#include "synth/numerics/peaks.hpp"
#include "synth/numerics/polynomial.hpp"
#include "synth/numerics/prominence.hpp"
#include "synth/numerics/series.hpp"
#include "synth/numerics/tones.hpp"

namespace etalon::numerics {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::FieldsAre;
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
  EXPECT_THAT(find_tones(values), testing::IsEmpty());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] += 2 * std::cos(0.3 * real(i) + 1);
  const std::vector<Tone> tones = find_tones(values);
  ASSERT_EQ(tones.size(), 1);
  EXPECT_NEAR(tones[0].rate_rad, 0.3, 5e-5);
  EXPECT_LT(std::abs(tones[0].amplitude - std::polar(2.0, 1.0)), 0.2);
}

TEST(Tones, ComeBackFromBlockMeansWithTheirSizeAndPhase) {
  std::vector<double> values(40'000);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = 2 * std::cos(0.15 * real(i) + 1);
  const Tone tone = before_block_means(find_tones(block_means(values, 10)).at(0), 10);
  EXPECT_NEAR(tone.rate_rad, 0.15, 1e-6);
  EXPECT_LT(std::abs(tone.amplitude - std::polar(2.0, 1.0)), 0.02);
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

TEST(Prominence, IsTheDescentToHigherGroundOrToAnEnd) {
  const std::vector<double> values{0, 6, 4, 10, 2, 3, 1};
  EXPECT_THAT(find_crests(values), ElementsAre(FieldsAre(1, 2, DoubleNear(5.0 / 6, 1e-12), 1.5),
                                               FieldsAre(3, 9, 2.25, 3.5625), FieldsAre(5, 1, 4.5, 5.25)));
  EXPECT_THAT(crest_within(values, 2, 3, 4), FieldsAre(3, 6, 2.5, 3.375));
}

TEST(FittedPolynomial, IsTheLeastSquaresLine) {
  const std::vector<double> values{1, 0, 4, 3};
  // The solver steadies its matrix by a part in 1e12.
  EXPECT_THAT(fitted_polynomial(values, 1), Pointwise(DoubleNear(1e-10), {0.5, 1.5, 2.5, 3.5}));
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
