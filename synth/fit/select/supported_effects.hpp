#pragma once

#include "synth/fit/model/cost.hpp"
#include "synth/fit/task.hpp"

namespace etalon::fit {

/// Gives the model each effect that it lacks and that lowers the cost by more than chance would. It measures
/// the misfit again after each.
void add_gross_effects(const Task& task, Cost& cost, Model& model);

/// The same for those that show only at the finest resolution.
void add_subtle_effects(const Task& task, Cost& cost, Model& model);

}  // namespace etalon::fit
