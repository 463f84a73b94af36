#include "synth/numerics/least_squares.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "synth/numerics/series.hpp"

namespace etalon::numerics {
namespace {

/// Nearly Gauss-Newton: our unknowns are strongly correlated, and more damping would crawl along valleys.
constexpr double first_damping = 1e-4;
/// Enough to make up for rounding in a matrix with a unit diagonal.
constexpr double least_damping = 1e-12;
/// A step damped this much is a hundredth of the way down the gradient.
constexpr double most_damping = 1e2;
constexpr double damping_factor = 10;

/// Factorises with a unit diagonal, since the unknowns come in hertz and in metres.
struct ScaledCholesky {
  Vector scales;
  Eigen::LLT<Matrix> factors;

  ScaledCholesky(const Matrix& information, double damping)
      : scales(information.diagonal().cwiseSqrt().cwiseInverse()) {
    Matrix scaled = scales.asDiagonal() * information * scales.asDiagonal();
    scaled.diagonal().array() += std::max(damping, least_damping);
    factors.compute(scaled);
  }

  [[nodiscard]] std::optional<Matrix> solve(const Matrix& right) const {
    if (factors.info() != Eigen::Success) return std::nullopt;
    Matrix solution = scales.asDiagonal() * right;
    factors.solveInPlace(solution);
    solution.array().colwise() *= scales.array();
    return solution.allFinite() ? std::optional(solution) : std::nullopt;
  }
};

}  // namespace

NormalEquations::NormalEquations(Eigen::Index unknowns)
    : information(Matrix::Zero(unknowns, unknowns)), score(Vector::Zero(unknowns)) {}

NormalEquations::NormalEquations(const Eigen::Ref<const Matrix>& jacobian,
                                 const Eigen::Ref<const Vector>& residuals)
    : NormalEquations(jacobian.cols()) {
  if (jacobian.size() == 0) return;
  information.selfadjointView<Eigen::Lower>().rankUpdate(jacobian.transpose());
  information.triangularView<Eigen::StrictlyUpper>() = information.transpose();
  for (Eigen::Index i = 0; i < score.size(); ++i) score[i] = jacobian.col(i).dot(residuals);
}

void NormalEquations::add(const NormalEquations& part, std::span<const Eigen::Index> places) {
  for (Eigen::Index i = 0; i < part.score.size(); ++i) {
    score[places[i]] += part.score[i];
    for (Eigen::Index j = 0; j < part.score.size(); ++j)
      information(places[j], places[i]) += part.information(j, i);
  }
}

void NormalEquations::add_prior(Eigen::Index unknown, double deviation, double sigma) {
  information(unknown, unknown) += 1 / square(sigma);
  score[unknown] += deviation / square(sigma);
}

std::optional<Vector> solve(const NormalEquations& equations, double damping) {
  const std::optional<Matrix> step = ScaledCholesky(equations.information, damping).solve(equations.score);
  return step ? std::optional<Vector>(step->col(0)) : std::nullopt;
}

std::optional<Matrix> covariance(const NormalEquations& equations) {
  const Eigen::Index size = equations.score.size();
  return ScaledCholesky(equations.information, 0).solve(Matrix::Identity(size, size));
}

SolverSummary minimise(const Objective& objective, Vector& unknowns, const SolverOptions& options) {
  SolverSummary summary{.cost = objective.cost(unknowns)};
  double damping = first_damping;
  while (summary.iterations < options.most_iterations) {
    ++summary.iterations;
    const NormalEquations equations = objective.linearise(unknowns);
    const double before = summary.cost;
    while (!(summary.cost < before)) {
      if (damping > most_damping) return {SolverStop::no_descent, summary.iterations, summary.cost};
      const std::optional<Vector> step = solve(equations, damping);
      const double cost = step ? objective.cost(unknowns + *step) : before;
      if (cost < before) {  // Which a cost of NaN is not.
        unknowns += *step;
        summary.cost = cost;
        damping /= damping_factor;
      } else if (step && step->dot(equations.score) <= options.cost_tolerance) {
        return {SolverStop::converged, summary.iterations, summary.cost};
      } else {
        damping = std::max(damping, first_damping / damping_factor) * damping_factor;
      }
    }
    if (before - summary.cost <= options.cost_tolerance)
      return {SolverStop::converged, summary.iterations, summary.cost};
  }
  return summary;
}

}  // namespace etalon::numerics
