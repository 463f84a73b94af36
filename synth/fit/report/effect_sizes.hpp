#pragma once

#include <vector>

#include "synth/fit/report/measurement.hpp"

namespace etalon::fit {

/// What the fit found beside the etalon, and how large.
[[nodiscard]] std::vector<Effect> describe_effects(const Task& task, const Refined& refined,
                                                   const Measurement& measurement);

}  // namespace etalon::fit
