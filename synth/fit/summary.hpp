#pragma once

#include "synth/fit/contest.hpp"
#include "synth/fit/fit.hpp"

namespace etalon::fit {

/// Puts an outcome on its scale, and judges whether it can be trusted.
[[nodiscard]] FitSummary summarise(const Task& task, Outcome outcome, const FitOptions& options);

}  // namespace etalon::fit
