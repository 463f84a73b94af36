#include "synth/numerics/polynomial.hpp"

#include "synth/numerics/least_squares.hpp"
#include "synth/numerics/series.hpp"

namespace etalon::numerics {

std::vector<double> fitted_polynomial(std::span<const double> values, int degree) {
  constexpr std::size_t most_rows = 4096;
  const std::size_t stride = (values.size() / most_rows) | 1U;
  const auto place = [&values](std::size_t i) { return 2 * real(i) / real(values.size() - 1) - 1; };
  Matrix powers((values.size() + stride - 1) / stride, degree + 1);
  Vector taken(powers.rows());
  for (Eigen::Index row = 0; row < powers.rows(); ++row) {
    const std::size_t i = static_cast<std::size_t>(row) * stride;
    taken[row] = values[i];
    for (Eigen::Index k = 0; k <= degree; ++k) powers(row, k) = k == 0 ? 1 : powers(row, k - 1) * place(i);
  }
  const std::optional<Vector> terms = solve({powers, taken});
  if (!terms || values.size() < 2) return {values.begin(), values.end()};
  std::vector<double> trend(values.size());
  for (std::size_t i = 0; i < trend.size(); ++i) {
    for (Eigen::Index k = degree; k >= 0; --k) trend[i] = trend[i] * place(i) + (*terms)[k];
  }
  return trend;
}

}  // namespace etalon::numerics
