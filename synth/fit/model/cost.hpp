#pragma once

#include <limits>
#include <vector>

#include "synth/fit/model/observation.hpp"

namespace etalon::fit {

/// The linearised problem of one detector along one sweep, weighted for the robust loss.
struct Rows {
  const Observation* observation = nullptr;
  std::vector<Eigen::Index> unknowns;  ///< Which of them each column is for.
  numerics::Matrix jacobian;
  numerics::Vector residuals;

  /// Adds `count` of the rows, from the `first`.
  void add_to(numerics::NormalEquations& equations, Eigen::Index first, Eigen::Index count) const;
};

/// How badly a model explains a record, at one resolution and under one misfit:
///
///     cost = sum over bins of robust_loss(residual) + sum over parameters of a like loss of the prior.
///
/// It is a chi-squared that forgives outliers. It serves any model with sweeps like those that it was made
/// with, and may outlive the record.
class Cost {
 public:
  /// Over the model's windows. `misfits` has one for each detector.
  Cost(const Record& record, const Model& model, Resolution resolution, std::span<const Misfit> misfits);

  [[nodiscard]] double operator()(Model& model) const;
  /// The cost that a model with no resonances would have.
  [[nodiscard]] double of_null() const;
  /// Fits the parameters of a stage, and returns the cost.
  double minimise(Model& model, Stage stage, const numerics::SolverOptions& options) const;

  /// The model's y in the bins of each observation.
  [[nodiscard]] std::vector<Array> predict(const Model& model) const;
  /// `powers` are the stack's in each observation's cells, where they are known already.
  [[nodiscard]] std::vector<Rows> linearise(const Model& model, std::span<Parameter* const> unknowns,
                                            std::vector<Table> powers = {}) const;

  /// Takes the misfit under which the model's residuals are likeliest, and returns -2 log of that likelihood.
  double measure_misfit(const Model& model);
  /// One for each detector.
  void assume(std::span<const Misfit> misfits);
  /// Fits everything and measures the misfit, in turn, until both stay.
  void settle(Model& model);
  [[nodiscard]] std::vector<Misfit> misfits() const;
  /// Whether any part of the misfit is more than this share.
  [[nodiscard]] bool is_rough(double share) const;
  [[nodiscard]] Resolution resolution() const { return resolution_; }
  /// For each sweep in turn, one for each detector.
  [[nodiscard]] const std::vector<Observation>& observations() const { return observations_; }

 private:
  /// It works out any `powers` that are missing.
  template <typename Visit>
  void for_each_signal(const Model& model, std::span<Parameter* const> unknowns, std::vector<Table>& powers,
                       const Visit& visit) const;
  [[nodiscard]] std::vector<Array> predict(const Model& model, std::vector<Table>& powers) const;
  [[nodiscard]] double evaluate(Model& model, std::vector<Table>& powers) const;

  std::vector<Sensor> sensors_;
  Resolution resolution_;
  std::vector<Grid> grids_;
  std::vector<Observation> observations_;
};

/// Of all the rows, with the unknowns' priors.
[[nodiscard]] numerics::NormalEquations normal_equations(std::span<const Rows> rows,
                                                         std::span<Parameter* const> unknowns);

}  // namespace etalon::fit
