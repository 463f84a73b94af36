#pragma once

#include <vector>

#include "synth/fit/task.hpp"

namespace etalon::fit {

/// First guesses at the shape of a sweep that only the etalon measures, best first: the rates of tuning,
/// and their changes along the window, at which the resonances fall most nearly on each cavity's comb. A
/// cavity may be the share `slack` from its design, beside the longest.
[[nodiscard]] std::vector<std::vector<double>> likely_shapes_hz(const Task& task, std::size_t segment,
                                                                Range window, double slack,
                                                                std::size_t count);

}  // namespace etalon::fit
