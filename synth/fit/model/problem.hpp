#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/fit/model/bins.hpp"
#include "synth/fit/model/unknowns.hpp"

namespace etalon::fit {

struct Convergence {
  int most_iterations = 30;
  double tolerance = 1e-3;  ///< Converged once a step lowers the cost by <= tolerance * cost / bins.
  bool look_ahead = false;  ///< Whether a step that fails is followed by another before it is given up.
};

/// The least-squares problem of fitting a solution to bins. The cost is a chi-squared that forgives outliers,
/// under the solution's misfit, with the priors added.
class Problem {
 public:
  /// There is a list of bins for each pass. The solution is changed in place, and must outlive the problem.
  Problem(const Task& task, Solution& solution, std::span<const Bins> bins, Freedom freedom);

  /// By Levenberg-Marquardt. Returns the cost.
  double minimise(const Convergence& convergence);

  [[nodiscard]] double cost() const;
  /// Of all bins and the priors, for a step in the unknowns.
  [[nodiscard]] NormalEquations linearise() const;
  /// Adds to `equations` the share of some bins of one pass.
  void add_bins(std::size_t pass, Range bins, NormalEquations& equations) const;
  [[nodiscard]] const Unknowns& unknowns() const { return unknowns_; }

 private:
  /// What does not change of a pass's bins while the solution does.
  struct Points {
    std::vector<double> positions;
    std::vector<double> sigmas;
    std::vector<double> targets;  ///< The compressed signal.
    std::vector<std::size_t> nudges;
    Matrix terms;

    [[nodiscard]] double detuning_hz(const Pass& pass, std::size_t bin) const {
      return dot(pass.shape_hz, terms.row(bin)) + pass.nudge_hz(nudges[bin]);
    }
  };

  [[nodiscard]] double prior_cost() const;
  double cost_after_step(const NormalEquations& equations, double damping);
  void add_batch(std::size_t pass, Range bins, NormalEquations& equations) const;
  void add_priors(NormalEquations& equations) const;
  double differentiate(Response& response, std::size_t pass, std::size_t bin, std::span<double> slots) const;

  const Task* task_;
  const Solution* solution_;
  Unknowns unknowns_;
  std::vector<Points> points_;
  std::size_t bins_ = 0;
};

}  // namespace etalon::fit
