#include "synth/fit/prepare/sweep_shape.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "synth/numerics/least_squares.hpp"

namespace etalon::fit {
namespace {

/// The slowest lag's time constant, as a share of the slope. Each of the others has half the one before.
constexpr double slowest_lag = 0.16;

/// As shares of half the span. They allow a tuning rate that changes by half along the slope, as one real
/// diode's does, and a lag that moves the start of a slope by a few per cent of it.
constexpr std::array<double, shape_terms> term_sigmas{1,    1,    0.03,   0.03, 0.03, 0.02, 0.01,
                                                      0.03, 5e-3, 1.2e-3, 3e-4, 1e-4, 4e-5, 2e-5};

}  // namespace

void sweep_terms(double position, std::span<double> terms) {
  terms[constant_term] = 1;
  if (terms.size() == 1) return;
  terms[linear_term] = position;
  double decay = std::exp(-(position + 1) / 2 / slowest_lag);
  for (std::size_t i = linear_term + 1; i < std::min(terms.size(), quadratic_term); ++i) {
    terms[i] = decay;
    decay *= decay;
  }
  double lower = 1;
  double upper = position;
  for (std::size_t i = quadratic_term; i < terms.size(); ++i) {
    terms[i] = 2 * position * upper - lower;
    lower = upper;
    upper = terms[i];
  }
}

double shape_value(std::span<const double> shape, double position) {
  std::array<double, shape_terms> terms{};
  sweep_terms(position, terms);
  return std::inner_product(shape.begin(), shape.end(), terms.begin(), 0.0);
}

double shape_sigma(std::size_t term, double half_span) { return std::abs(half_span) * term_sigmas.at(term); }

std::vector<double> shape_through(std::span<const double> positions, std::span<const double> values,
                                  double sigma) {
  const double half_span = (values.back() - values.front()) / (positions.back() - positions.front());
  numerics::Matrix terms(shape_terms, positions.size());
  for (Eigen::Index i = 0; i < terms.cols(); ++i)
    sweep_terms(positions[i], {terms.col(i).data(), shape_terms});
  numerics::NormalEquations equations(terms.transpose(), numerics::Vector::Map(values.data(), terms.cols()));
  for (Eigen::Index term = linear_term + 1; term < terms.rows(); ++term) {
    equations.add_prior(term, 0, shape_sigma(term, half_span) / sigma);
  }
  const numerics::Vector shape = solve(equations).value_or(numerics::Vector::Zero(shape_terms));
  return {shape.begin(), shape.end()};
}

std::vector<double> shape_through(const std::function<double(double)>& value_at, double sigma) {
  constexpr int points_a_half = 40;
  std::vector<double> positions;
  std::vector<double> values;
  for (int i = -points_a_half; i <= points_a_half; ++i) {
    positions.push_back(static_cast<double>(i) / points_a_half);
    values.push_back(value_at(positions.back()));
  }
  return shape_through(positions, values, sigma);
}

}  // namespace etalon::fit
