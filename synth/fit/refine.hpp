#pragma once

#include "synth/fit/model/solution.hpp"

namespace etalon::fit {

/// Where a settled solution leaves more than noise, lets each resonance shift as a jittering laser would
/// shift it, if that explains much of what was left.
void allow_jitter(const Task& task, Solution& solution);

/// Where a settled solution leaves more than noise, tries what a real bench adds: hum, a drift that is not
/// steady, a sweep that wanders. Each is kept only if it explains much of what was left.
void refine(Task& task, Solution& solution);

}  // namespace etalon::fit
