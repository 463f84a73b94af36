#pragma once

#include "synth/fit/task.hpp"

namespace etalon::fit {

/// Whether the record has a slope in the other direction from the first sweep's, which should show the same
/// resonances.
[[nodiscard]] bool has_return_slope(const Record& record, const Model& model);

/// Adds a sweep along each further segment in turn, until one does not show the model's resonances.
void add_other_sweeps(const Task& task, Model& model);

}  // namespace etalon::fit
