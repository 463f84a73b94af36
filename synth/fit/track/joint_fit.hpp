#pragma once

#include <stop_token>
#include <vector>

#include "synth/fit/model/cost.hpp"

// One slope leaves much of a birefringent etalon open: a turn of a cavity's axes passes for a change of its
// phase or its gratings, and a line that is let clip says nothing of the loss. Slopes at other phases and
// gains close that. So a few are kept, and fitted together:
//
//     cost = sum over slopes of cost(etalon, that slope's phases and bench) + the etalon's priors, once.

namespace etalon::fit {

/// One slope, reduced to its bins, and the model that was fitted to it.
struct SlopeFit {
  Model model;
  Cost cost;
  double least_relative_misfit = 0;  ///< What sampling alone makes.

  /// Takes the likeliest misfit, but no less than that.
  void measure_misfit();
};

/// The parameters that are the same in every slope: the etalon less its phases, the light's power, and the
/// detector's speed.
[[nodiscard]] std::vector<Parameter*> lasting_parameters(Model& model);

class JointFit {
 public:
  /// The priors of the lasting parameters are this model's.
  explicit JointFit(Model priors) : priors_(std::move(priors)) {}

  /// Of many, it keeps the last and those whose phases differ most.
  void add_tracked(SlopeFit slope);
  /// One in which the tallest lines are whole. Of many, it keeps the last few.
  void add_unclipped(SlopeFit slope);

  /// Fits all that it has, from the lasting parameters of the last tracked slope, and returns that slope's
  /// model. The first time, it tries other birefringences too.
  [[nodiscard]] const Model& refit(const std::stop_token& stop);

 private:
  Model priors_;
  std::vector<SlopeFit> tracked_;
  std::vector<SlopeFit> unclipped_;
  bool has_met_rivals_ = false;
};

}  // namespace etalon::fit
