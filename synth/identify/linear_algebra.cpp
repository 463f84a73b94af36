#include "synth/identify/linear_algebra.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace etalon {
namespace {

Eigen::Map<const Eigen::MatrixXcd> view_of(const ComplexMatrix& matrix) {
  return {matrix.data(), static_cast<Eigen::Index>(matrix.rows()),
          static_cast<Eigen::Index>(matrix.columns())};
}

}  // namespace

std::vector<std::complex<double>> least_squares(const ComplexMatrix& matrix,
                                                std::span<const std::complex<double>> wanted) {
  const auto given = view_of(matrix);
  const Eigen::Index rows = given.rows();
  const Eigen::Index unknowns = given.cols();
  // A slight ridge under columns of unit length does the work of pivoting, which Eigen cannot do in blocks.
  // The right-hand side goes along as a last column, and so comes out multiplied by Q*.
  constexpr double ridge = 1e-12;
  Eigen::MatrixXcd system = Eigen::MatrixXcd::Zero(rows + unknowns, unknowns + 1);
  std::vector<double> scales(matrix.columns());
  for (Eigen::Index j = 0; j < unknowns; ++j) {
    const double length = given.col(j).norm();
    scales[j] = length > 0 ? 1 / length : 0;
    for (Eigen::Index i = 0; i < rows; ++i) system(i, j) = given(i, j) * scales[j];
    system(rows + j, j) = ridge;
  }
  for (Eigen::Index i = 0; i < rows; ++i) system(i, unknowns) = wanted[i];
  const Eigen::HouseholderQR<Eigen::Ref<Eigen::MatrixXcd>> in_place(system);
  std::vector<std::complex<double>> solution(matrix.columns());
  Eigen::Map<Eigen::VectorXcd> x(solution.data(), unknowns);
  x = system.col(unknowns).head(unknowns);
  system.topLeftCorner(unknowns, unknowns).triangularView<Eigen::Upper>().solveInPlace(x);
  for (std::size_t j = 0; j < solution.size(); ++j) solution[j] *= scales[j];
  return solution;
}

std::vector<std::complex<double>> eigenvalues(const ComplexMatrix& square) {
  const Eigen::ComplexSchur<Eigen::MatrixXcd> schur(Eigen::MatrixXcd(view_of(square)), false);
  if (schur.info() != Eigen::Success) return {};
  const auto diagonal = schur.matrixT().diagonal();
  return {diagonal.begin(), diagonal.end()};
}

}  // namespace etalon
