#include "synth/fit/record/sweep_shape.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "synth/fit/numerics/series.hpp"

namespace etalon::fit {
namespace {

/// The slowest lag's time constant, as a share of the slope. Each of the others has half the one before.
constexpr double slowest_lag = 0.16;

/// As shares of half the span. They allow a tuning rate that changes by half along the slope.
constexpr std::array<double, usual_terms> usual_sigmas{1,    0.15, 0.03,   0.03, 0.03, 0.02, 0.01,
                                                       0.03, 5e-3, 1.2e-3, 3e-4, 1e-4, 4e-5, 2e-5};
constexpr double wiggle_sigma = 5e-5;

}  // namespace

void sweep_terms(double position, std::span<double> terms) {
  terms[constant_term] = 1;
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

double detuning_hz(std::span<const double> shape, double position) {
  std::vector<double> terms(shape.size());
  sweep_terms(position, terms);
  return dot(shape, terms);
}

std::vector<double> shape_sigmas_hz(std::size_t terms, double half_span_hz) {
  std::vector<double> sigmas(terms);
  for (std::size_t i = 0; i < terms; ++i) {
    sigmas[i] = std::abs(half_span_hz) * (i < usual_terms ? usual_sigmas[i] : wiggle_sigma);
  }
  return sigmas;
}

ShapePrior smooth_prior(std::vector<double> mean_hz) {
  const std::vector<double> sigmas = shape_sigmas_hz(mean_hz.size(), mean_hz[linear_term]);
  Matrix information(sigmas.size(), sigmas.size());
  for (std::size_t i = linear_term; i < sigmas.size(); ++i) information(i, i) = 1 / square(sigmas[i]);
  return {std::move(mean_hz), std::move(information)};
}

std::vector<double> shape_through(std::span<const double> positions, std::span<const double> detunings_hz,
                                  double sigma_hz) {
  std::vector<double> line(usual_terms);
  line[linear_term] = (detunings_hz.back() - detunings_hz.front()) / (positions.back() - positions.front());
  Matrix rows(positions.size(), usual_terms + 1);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    sweep_terms(positions[i], rows.row(i).first(usual_terms));
    rows(i, usual_terms) = detunings_hz[i] - line[linear_term] * positions[i];
  }
  NormalEquations equations = normal_equations(rows);
  const Matrix smoothness = smooth_prior(line).information;
  for (std::size_t i = 0; i < usual_terms; ++i) {
    equations.information(i, i) += smoothness(i, i) * square(sigma_hz);
  }
  std::vector<double> shape = solve(equations).value_or(std::vector<double>(usual_terms));
  shape[linear_term] += line[linear_term];
  return shape;
}

}  // namespace etalon::fit
