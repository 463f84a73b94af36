#pragma once

#include <vector>

#include "synth/fit/task.hpp"

namespace etalon::fit {

/// Each attempt looks in another place, or further afield, than those before it.
[[nodiscard]] std::size_t search_attempts();

/// Etalons that may lie behind one sweep of the record, best first. Empty where there is nothing to start
/// from. `incumbent` is the best that the earlier attempts came to, if they came to any.
[[nodiscard]] std::vector<Model> search_first_sweep(const Task& task, std::size_t attempt,
                                                    const Model* incumbent);

}  // namespace etalon::fit
