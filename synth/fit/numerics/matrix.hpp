#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace etalon::fit {

/// A dense matrix stored by rows. It keeps Eigen, which does the work, within one source file.
class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t columns) : rows_(rows), columns_(columns), values_(rows * columns) {}

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  double& operator()(std::size_t i, std::size_t j) { return values_[i * columns_ + j]; }
  double operator()(std::size_t i, std::size_t j) const { return values_[i * columns_ + j]; }
  std::span<double> row(std::size_t i) { return {values_.data() + i * columns_, columns_}; }
  [[nodiscard]] std::span<const double> row(std::size_t i) const {
    return {values_.data() + i * columns_, columns_};
  }
  std::span<double> values() { return values_; }
  [[nodiscard]] std::span<const double> values() const { return values_; }

 private:
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  std::vector<double> values_;
};

/// The equations information * step = pull, whose solution minimises a sum of squares.
struct NormalEquations {
  Matrix information;
  std::vector<double> pull;

  explicit NormalEquations(std::size_t unknowns) : information(unknowns, unknowns), pull(unknowns) {}
};

/// Over the length of `a`.
inline double dot(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

/// Of weighted rows that each hold the derivatives by the unknowns and then the value to be explained.
[[nodiscard]] NormalEquations normal_equations(const Matrix& rows);

/// With the diagonal raised by the share `damping`. Nothing where the information is not positive definite.
[[nodiscard]] std::optional<std::vector<double>> solve(const NormalEquations& equations, double damping = 0);

/// Of a symmetric matrix. Nothing where it is not positive definite.
[[nodiscard]] std::optional<Matrix> inverse(const Matrix& symmetric);

/// map * covariance * transpose(map).
[[nodiscard]] Matrix propagate(const Matrix& map, const Matrix& covariance);

/// Leaves what is known of the other unknowns whatever this one is. Its own row and column become zero.
void marginalise(Matrix& information, std::size_t unknown);

}  // namespace etalon::fit
