#pragma once

#include <vector>

#include "synth/fit/model/cost.hpp"
#include "synth/fit/task.hpp"

namespace etalon::fit {

/// The model at the few sets of phases that suit the coarse cost best, with all else held. The best is first.
[[nodiscard]] std::vector<Model> search_phases(const Task& task, const Cost& coarse, const Model& forecast);

}  // namespace etalon::fit
