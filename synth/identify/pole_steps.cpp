#include "synth/identify/pole_steps.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "synth/identify/linear_algebra.hpp"
#include "synth/numerics/parallel.hpp"

namespace etalon {
namespace {

using Complex = std::complex<double>;

Complex reciprocal(Complex z) { return std::conj(z) / std::norm(z); }  // Division is several times slower.

/// Each term of the function at each row, with the constant last, times `factor`, from column `first` on.
template <typename Factor>
void fill_terms(ComplexMatrix& matrix, std::size_t first, const std::vector<FitRow>& rows,
                const std::vector<Complex>& poles, const Factor& factor) {
  for (std::size_t j = 0; j <= poles.size(); ++j) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      matrix(i, first + j) = factor(rows[i]) * (j < poles.size() ? reciprocal(rows[i].z - poles[j]) : 1);
    }
  }
}

std::size_t count_peaks(const std::vector<Complex>& errors) {
  double highest = 0;
  double energy = 0;
  double roughness = 0;
  for (std::size_t k = 1; k < errors.size(); ++k) {
    highest = std::max(highest, std::norm(errors[k]));
    energy += std::norm(errors[k]);
    roughness += std::norm(errors[k] - errors[k - 1]);
  }
  // White noise has a roughness of twice its energy, and no point far above the rest.
  if (roughness > 1.7 * energy && highest * static_cast<double>(errors.size()) < 25 * energy) return 0;
  std::size_t peaks = 0;
  bool on_peak = false;
  for (const Complex error : errors) {
    const bool high = std::norm(error) > highest * (on_peak ? 0.1 : 0.3);
    if (high && !on_peak) ++peaks;
    on_peak = high;
  }
  return peaks;
}

}  // namespace

Complex z_at(double detuning_hz, double period_hz) {
  return std::polar(1.0, 2 * std::numbers::pi * detuning_hz / period_hz);
}

Complex Rational::at(double detuning_hz) const {
  const Complex z = z_at(detuning_hz, period_hz);
  Complex sum = constant;
  for (std::size_t j = 0; j < poles.size(); ++j) sum += residues[j] * reciprocal(z - poles[j]);
  return sum;
}

Complex admitted(Complex pole, bool stable) {
  if (stable && std::abs(pole) > 1) pole = 1.0 / std::conj(pole);
  // On the circle itself, a pole could fall on a point of the target.
  constexpr double clearance = 1e-9;
  return std::abs(std::abs(pole) - 1) < clearance ? std::polar(1 - clearance, std::arg(pole)) : pole;
}

// Fits sigma * target and sigma with the same poles. The zeros of sigma are then better poles. Rather than
// having its constant fixed, sigma only has to average 1, which lets the poles move much further in a step.
std::vector<Complex> relocated(const std::vector<FitRow>& rows, const std::vector<Complex>& poles,
                               bool stable) {
  const std::size_t order = poles.size();
  const std::size_t sigma = order + 1;  // Its first column.
  ComplexMatrix system(rows.size() + 1, 2 * sigma);
  fill_terms(system, 0, rows, poles, [](const FitRow& row) { return row.weight; });
  fill_terms(system, sigma, rows, poles, [](const FitRow& row) { return -row.weight * row.field; });
  double energy = 0;
  for (const FitRow& row : rows) energy += std::norm(row.weight * row.field);
  const double share = std::sqrt(energy) / static_cast<double>(rows.size());
  for (std::size_t j = 0; j < order; ++j) {
    for (const FitRow& row : rows) system(rows.size(), sigma + j) += share * reciprocal(row.z - poles[j]);
  }
  std::vector<Complex> wanted(rows.size() + 1);
  wanted.back() = system(rows.size(), sigma + order) = std::sqrt(energy);
  const std::vector<Complex> solution = least_squares(system, wanted);

  const Complex constant = std::abs(solution.back()) > 1e-8 ? solution.back() : 1e-8;
  ComplexMatrix zeros(order, order);
  for (std::size_t j = 0; j < order; ++j) {
    const Complex residue = solution[sigma + j] / constant;
    for (std::size_t i = 0; i < order; ++i) zeros(i, j) = -residue;
    zeros(j, j) += poles[j];
  }
  std::vector<Complex> moved = eigenvalues(zeros);
  for (Complex& pole : moved) pole = admitted(pole, stable);
  return moved;
}

Rational with_best_residues(const std::vector<FitRow>& rows, const std::vector<Complex>& poles,
                            double period_hz) {
  ComplexMatrix system(rows.size(), poles.size() + 1);
  fill_terms(system, 0, rows, poles, [](const FitRow& row) { return row.weight; });
  std::vector<Complex> wanted(rows.size());
  std::ranges::transform(rows, wanted.begin(), [](const FitRow& row) { return row.weight * row.field; });
  Rational function{period_hz, poles, least_squares(system, wanted)};
  function.constant = function.residues.back();
  function.residues.pop_back();
  return function;
}

std::vector<Complex> errors_of(const Rational& function, const Response& target) {
  constexpr std::size_t terms_worth_a_thread = 1U << 20U;
  const std::size_t block = terms_worth_a_thread / (function.poles.size() + 1);
  std::vector<Complex> errors(target.points());
  numerics::for_each_index((errors.size() + block - 1) / block, [&](std::size_t part) {
    for (std::size_t k = part * block; k < std::min((part + 1) * block, errors.size()); ++k) {
      errors[k] = function.at(target.detuning_hz[k]) - target.field[k];
    }
  });
  return errors;
}

FitQuality quality_of(std::size_t order, const std::vector<Complex>& errors, const Response& target) {
  const auto points = static_cast<double>(target.points());
  const Complex mean = std::reduce(target.field.begin(), target.field.end()) / points;
  double variation = 0;
  double sum = 0;
  for (std::size_t k = 0; k < errors.size(); ++k) {
    // A constant target has no variation to explain, so its size has to serve as the measure.
    variation += std::norm(target.field[k] - mean) + 1e-12 * std::norm(mean);
    sum += std::norm(errors[k]);
  }
  return {order, sum / points, std::sqrt(sum / variation), count_peaks(errors)};
}

}  // namespace etalon
