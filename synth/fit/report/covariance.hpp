#pragma once

#include <functional>
#include <optional>

#include "synth/fit/model/cost.hpp"

namespace etalon::fit {

/// How uncertain a fitted model is:
///
///     covariance = H^-1 + d d^T + sum over bands of s s^T.
///
/// H is the information in the residuals and the priors, and d the step that the solver left undone. Each s
/// is how far the solution moves when one band of detuning is left out of every sweep: a jackknife (Kuensch,
/// Ann. Statist. 17, 1217, 1989). It sees any effect that the model lacks and that sets one part of the sweep
/// against the others, which H takes to average out.
class Covariance {
 public:
  /// The model must outlive the result. Nothing where it is undetermined.
  [[nodiscard]] static std::optional<Covariance> of(const Record& record, const Cost& cost, Model& model);

  /// That of some quantities which `derive` works out from the same model.
  [[nodiscard]] numerics::Matrix propagate(const std::function<std::vector<double>()>& derive) const;
  [[nodiscard]] double sigma(const std::function<double()>& derive) const;

 private:
  std::vector<Parameter*> unknowns_;
  numerics::Matrix matrix_;
};

}  // namespace etalon::fit
