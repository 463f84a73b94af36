#include "synth/model/z_domain.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <numbers>

#include "synth/model/units.hpp"
#include "tests/support/random_etalon.hpp"

namespace etalon {
namespace {

void expect_terms(const std::vector<Term>& found, const std::vector<Term>& expected) {
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    EXPECT_EQ(found[i].delay, expected[i].delay);
    EXPECT_LT(std::abs(found[i].coefficient - expected[i].coefficient), 1e-14) << "term " << i;
  }
}

/// The value at z = exp(j * angle_rad). From ZOrigin::resonance, the angle is 2 pi detuning unit / c.
std::complex<double> evaluate(const TransferFunction& function, double angle_rad) {
  const auto sum_of = [angle_rad](const std::vector<Term>& terms) {
    std::complex<double> sum = 0;
    for (const Term& term : terms) sum += term.coefficient * std::polar(1.0, -term.delay * angle_rad);
    return sum;
  };
  return sum_of(function.numerator) / sum_of(function.denominator);
}

/// The product of the 2x2 matrices of the paper's first equation, with z^-1 a pass of 1 cm.
std::complex<double> by_matrix_product(const Etalon& etalon, double angle_rad) {
  using Matrix = std::array<std::array<std::complex<double>, 2>, 2>;
  const double r0 = std::sqrt(etalon.reflectivities[0]);
  Matrix product{{{1, r0}, {r0, 1}}};
  std::complex<double> direct = std::sqrt(1 - etalon.reflectivities[0]);
  for (std::size_t m = 0; m < etalon.cavities(); ++m) {
    const auto pass = std::polar(std::pow(etalon.round_trip_survival, 0.25),
                                 -angle_rad * etalon.optical_lengths_m[m] / 0.01);
    const auto trip = pass * pass * std::polar(1.0, -etalon.phase_rad(m));
    const double r = std::sqrt(etalon.reflectivities[m + 1]);
    const Matrix step{{{1, r * trip}, {r, trip}}};
    const Matrix before = product;
    for (const int row : {0, 1}) {
      for (const int column : {0, 1}) {
        product[row][column] = step[row][0] * before[0][column] + step[row][1] * before[1][column];
      }
    }
    direct *= pass * std::sqrt(1 - r * r);
  }
  return direct / product[0][0];
}

TEST(ZDomain, GivesTheAppendixTermByTerm) {
  const auto function =
      transfer_function({{0.87, 0.99, 0.91}, {0.90, 0.01}}, 0.01, ZOrigin::antiresonance).value();
  expect_terms(function.numerator, {{91, std::sqrt(0.13 * 0.01 * 0.09)}});
  expect_terms(
      function.denominator,
      {{0, 1}, {2, std::sqrt(0.99 * 0.91)}, {180, std::sqrt(0.87 * 0.99)}, {182, std::sqrt(0.87 * 0.91)}});
}

TEST(ZDomain, GivesThePapersSevenCoefficientsOfThreeCavities) {
  const Etalon etalon{{0.81, 0.64, 0.49, 0.36}, {0.01, 0.02, 0.04}};
  expect_terms(transfer_function(etalon, 0.01, ZOrigin::antiresonance).value().denominator,
               {{0, 1},
                {2, 0.9 * 0.8},
                {4, 0.8 * 0.7},
                {6, 0.9 * 0.7},
                {8, 0.7 * 0.6},
                {10, 0.9 * 0.8 * 0.7 * 0.6},
                {12, 0.8 * 0.6},
                {14, 0.9 * 0.6}});
}

TEST(ZDomain, AddsTermsOfEqualDelay) {
  const auto function =
      transfer_function({{0.81, 0.64, 0.49}, {0.07, 0.07}}, 0.01, ZOrigin::resonance).value();
  expect_terms(function.denominator, {{0, 1}, {14, -0.9 * 0.8 - 0.8 * 0.7}, {28, 0.9 * 0.7}});
}

TEST(ZDomain, AgreesWithTheMatrixProductAndTheModelOnRandomStacks) {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 200; ++trial) {
    const Etalon etalon = testing::random_etalon(random, 1 + trial % 8);
    const double angle_rad = std::uniform_real_distribution(-3.0, 3.0)(random);
    const auto printed = transfer_function(etalon, 0.01, ZOrigin::antiresonance).value();
    EXPECT_EQ(printed.denominator.size(), std::size_t{1} << etalon.cavities());
    EXPECT_LT(std::abs(evaluate(printed, angle_rad) / by_matrix_product(etalon, angle_rad) - 1.0), 1e-7);
    const double detuning_hz = angle_rad * speed_of_light_m_per_s / (2 * std::numbers::pi * 0.01);
    const double power =
        std::norm(evaluate(transfer_function(etalon, 0.01, ZOrigin::resonance).value(), angle_rad));
    EXPECT_NEAR(power / transmission(etalon, detuning_hz), 1, 1e-7);
  }
}

TEST(ZDomain, ManyCavitiesNeedACommonGrid) {
  const Etalon regular{std::vector(65, 0.1), std::vector(64, 0.1)};
  EXPECT_EQ(transfer_function(regular, 0.01, ZOrigin::resonance).value().denominator.size(), 65U);
  std::mt19937_64 random(3);
  EXPECT_FALSE(transfer_function(testing::random_etalon(random, 18), 0.01, ZOrigin::resonance));
}

}  // namespace
}  // namespace etalon
