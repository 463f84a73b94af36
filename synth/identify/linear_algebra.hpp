#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

// The two decompositions that identification needs, kept apart so that Eigen is compiled once.

namespace etalon {

class ComplexMatrix {
 public:
  /// Full of zeros.
  ComplexMatrix(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(columns), values_(rows * columns) {}

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] std::complex<double>& operator()(std::size_t row, std::size_t column) {
    return values_[column * rows_ + row];
  }
  /// Column after column.
  [[nodiscard]] const std::complex<double>* data() const { return values_.data(); }

 private:
  std::size_t rows_;
  std::size_t columns_;
  std::vector<std::complex<double>> values_;
};

/// The x with the least |matrix x - wanted|. Of columns that are alike to within rounding, none gets more
/// than its share.
[[nodiscard]] std::vector<std::complex<double>> least_squares(const ComplexMatrix& matrix,
                                                              std::span<const std::complex<double>> wanted);

/// Empty if the iteration does not converge.
[[nodiscard]] std::vector<std::complex<double>> eigenvalues(const ComplexMatrix& square);

}  // namespace etalon
