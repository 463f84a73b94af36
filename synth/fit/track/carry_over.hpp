#pragma once

#include "synth/fit/model/cost.hpp"
#include "synth/fit/task.hpp"
#include "synth/fit/track/tracker.hpp"

// What one slope tells of the next: a Kalman filter that keeps only the diagonal of its covariance. In a
// model that is carried over, each parameter's prior is what the last slope left of it.

namespace etalon::fit {

/// A full fit's model, with zero detuning at the middle of its slope, and with the design's lengths as a
/// prior.
[[nodiscard]] Model adopted(const Task& task, Model model);

/// Makes what the cost says of each parameter its prior, widened by what may change before the next slope.
/// `first` is the model as it was adopted. Returns the phases' sigmas, or nothing if the model is
/// undetermined.
[[nodiscard]] std::optional<std::vector<double>> learn(const Cost& cost, Model first, Model& model);

/// Gives the model the etalon and the phases of a fit of many slopes, from which one slope may then hardly
/// move it.
void settle_on(Model jointly_fitted, Model& first, Model& model);

/// That model on another slope, about the forecast's phases.
[[nodiscard]] Model carried_over(const Record& record, Model model, const Forecast& forecast);

}  // namespace etalon::fit
