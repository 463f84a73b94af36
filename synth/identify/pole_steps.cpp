#include "synth/identify/pole_steps.hpp"

#include <algorithm>
#include <cmath>

#include "synth/identify/linear_algebra.hpp"

namespace etalon {
namespace {

using Complex = std::complex<double>;

/// Each term of the function at each row, with the constant last, times `factor`, from column `first` on.
template <typename Factor>
void fill_terms(ComplexMatrix& matrix, std::size_t first, const std::vector<FitRow>& rows,
                const std::vector<Complex>& poles, const Factor& factor) {
  for (std::size_t j = 0; j <= poles.size(); ++j) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      matrix(i, first + j) = factor(rows[i]) * (j < poles.size() ? partial_fraction(rows[i].z, poles[j]) : 1);
    }
  }
}

}  // namespace

Complex admissible_pole(Complex pole, bool stable) {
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
    for (const FitRow& row : rows) {
      system(rows.size(), sigma + j) += share * partial_fraction(row.z, poles[j]);
    }
  }
  std::vector<Complex> wanted(rows.size() + 1);
  wanted.back() = system(rows.size(), sigma + order) = std::sqrt(energy);
  const std::vector<Complex> solution = least_squares(system, wanted);

  constexpr double least_constant = 1e-8;  // Of sigma. It is divided by.
  const Complex constant = std::abs(solution.back()) > least_constant ? solution.back() : least_constant;
  ComplexMatrix zeros(order, order);
  for (std::size_t j = 0; j < order; ++j) {
    const Complex residue = solution[sigma + j] / constant;
    for (std::size_t i = 0; i < order; ++i) zeros(i, j) = -residue;
    zeros(j, j) += poles[j];
  }
  std::vector<Complex> moved = eigenvalues(zeros);
  for (Complex& pole : moved) pole = admissible_pole(pole, stable);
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

}  // namespace etalon
