#pragma once

#include "synth/fit/model/cost.hpp"
#include "synth/fit/task.hpp"

namespace etalon::fit {

/// Gives the model the tone that stands out most in its residuals, with no amplitude yet: mains in the
/// laser's frequency, hum in a detector, or ripple on the light. False if none stands out.
bool add_likeliest_tone(const Task& task, const Cost& cost, Model& model);

}  // namespace etalon::fit
