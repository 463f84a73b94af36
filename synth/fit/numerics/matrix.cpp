#include "synth/fit/numerics/matrix.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace etalon::fit {
namespace {

/// Eigen stores by columns, so it sees the transpose.
Eigen::Map<const Eigen::MatrixXd> transposed(const Matrix& matrix) {
  return {matrix.values().data(), static_cast<Eigen::Index>(matrix.columns()),
          static_cast<Eigen::Index>(matrix.rows())};
}

/// Solves in place for each column of `sides`. Scaling first evens out units as unlike as metres and hertz.
bool solve_in_place(const Matrix& symmetric, double damping, Eigen::Map<Eigen::MatrixXd> sides) {
  const Eigen::VectorXd scales = transposed(symmetric).diagonal().cwiseSqrt().cwiseInverse();
  Eigen::MatrixXd scaled = scales.asDiagonal() * transposed(symmetric) * scales.asDiagonal();
  scaled.diagonal().array() += damping;
  const Eigen::LLT<Eigen::MatrixXd> cholesky(scaled);
  if (cholesky.info() != Eigen::Success) return false;
  Eigen::MatrixXd solved = scales.asDiagonal() * sides;
  cholesky.solveInPlace(solved);
  sides = scales.asDiagonal() * solved;
  return sides.allFinite();
}

}  // namespace

NormalEquations normal_equations(const Matrix& rows) {
  const auto last = static_cast<Eigen::Index>(rows.columns()) - 1;
  NormalEquations equations(rows.columns() - 1);
  if (rows.rows() == 0) return equations;
  Eigen::MatrixXd products = Eigen::MatrixXd::Zero(last + 1, last + 1);
  products.selfadjointView<Eigen::Lower>().rankUpdate(transposed(rows));
  for (Eigen::Index j = 0; j < last; ++j) {
    equations.pull[j] = products(last, j);
    for (Eigen::Index i = j; i < last; ++i) {
      equations.information(i, j) = equations.information(j, i) = products(i, j);
    }
  }
  return equations;
}

std::optional<std::vector<double>> solve(const NormalEquations& equations, double damping) {
  std::vector<double> step = equations.pull;
  const auto size = static_cast<Eigen::Index>(step.size());
  if (!solve_in_place(equations.information, damping, {step.data(), size, 1})) return std::nullopt;
  return step;
}

std::optional<Matrix> inverse(const Matrix& symmetric) {
  Matrix result(symmetric.rows(), symmetric.rows());
  for (std::size_t i = 0; i < result.rows(); ++i) result(i, i) = 1;
  const auto size = static_cast<Eigen::Index>(result.rows());
  if (!solve_in_place(symmetric, 0, {result.values().data(), size, size})) return std::nullopt;
  return result;
}

Matrix propagate(const Matrix& map, const Matrix& covariance) {
  Matrix result(map.rows(), map.rows());
  std::vector<double> product(covariance.rows());
  for (std::size_t i = 0; i < map.rows(); ++i) {
    for (std::size_t k = 0; k < product.size(); ++k) product[k] = dot(covariance.row(k), map.row(i));
    for (std::size_t j = 0; j <= i; ++j) result(i, j) = result(j, i) = dot(map.row(j), product);
  }
  return result;
}

void marginalise(Matrix& information, std::size_t unknown) {
  const std::vector<double> pivot(information.row(unknown).begin(), information.row(unknown).end());
  for (std::size_t i = 0; i < pivot.size(); ++i) {
    for (std::size_t j = 0; j < pivot.size(); ++j) {
      const bool own = i == unknown || j == unknown;
      information(i, j) = own ? 0 : information(i, j) - pivot[i] * pivot[j] / pivot[unknown];
    }
  }
}

}  // namespace etalon::fit
