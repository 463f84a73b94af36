#pragma once

#include <Eigen/Core>
#include <functional>
#include <optional>
#include <span>

namespace etalon::numerics {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

/// information * step = score, whose solution minimises |residuals - jacobian * step|^2. The residuals are
/// data less model, and the Jacobian is the model's.
struct NormalEquations {
  Matrix information;
  Vector score;

  /// All zero.
  explicit NormalEquations(Eigen::Index unknowns);
  NormalEquations(const Eigen::Ref<const Matrix>& jacobian, const Eigen::Ref<const Vector>& residuals);

  /// Adds the equations of some of the unknowns, which stand at `places` here.
  void add(const NormalEquations& part, std::span<const Eigen::Index> places);
  /// Adds the belief that an unknown is `deviation` above its present value, to within `sigma`.
  void add_prior(Eigen::Index unknown, double deviation, double sigma);
};

/// With the diagonal raised by the share `damping`. Nothing where the information is not positive definite.
[[nodiscard]] std::optional<Vector> solve(const NormalEquations& equations, double damping = 0);

/// The inverse of the information. Nothing where that is not positive definite.
[[nodiscard]] std::optional<Matrix> covariance(const NormalEquations& equations);

struct Objective {
  std::function<double(const Vector&)> cost;  ///< A sum of squares, or a robust loss that is one near zero.
  /// It is called only at the point whose cost was last asked for.
  std::function<NormalEquations(const Vector&)> linearise;
};

struct SolverOptions {
  int most_iterations = 50;
  double cost_tolerance = 1e-3;  ///< Converged once a step lowers the cost by <= cost_tolerance.
};

enum class SolverStop {
  converged,
  iteration_limit,
  no_descent,  ///< No step lowers the cost, however short: a minimum to within rounding, or a kink.
};

struct SolverSummary {
  SolverStop stop = SolverStop::iteration_limit;
  int iterations = 0;
  double cost = 0;
};

/// Moves `unknowns` downhill by Levenberg-Marquardt, with the damping scaled by the diagonal (Marquardt,
/// J. SIAM 11, 431, 1963).
SolverSummary minimise(const Objective& objective, Vector& unknowns, const SolverOptions& options = {});

}  // namespace etalon::numerics
