#pragma once

#include <vector>

#include "synth/fit/model/cost.hpp"
#include "synth/fit/task.hpp"

// A search looks at a trace coarsely and forgives much. The cost then has wide valleys, and a line counts by
// its place and its area, not its shape.

namespace etalon::fit {

/// Over the model's windows, or round about this many `lines` in each.
[[nodiscard]] Cost coarse_cost(const Task& task, const Model& model, std::optional<std::size_t> lines = {});

/// One that resolves the model's narrowest line.
[[nodiscard]] Resolution resolution_for(const Model& model, double knot_hz,
                                        std::optional<std::size_t> lines = {});

/// Sets each gain and offset so that the model is as bright as the trace, wherever its resonances lie.
void match_levels(const Record& record, const Cost& cost, Model& model);

/// How much of the light the model accounts for: 1 for all, and 0 or less for no more than no etalon at all
/// would.
[[nodiscard]] double share_explained(const Task& task, const Model& model);
[[nodiscard]] double share_explained(const Cost& cost, const Model& model);

/// Roughly the logarithm of the odds against explaining so many resonances so well by chance. It compares
/// models whose windows differ.
[[nodiscard]] double evidence(std::size_t resonances, double explained);
[[nodiscard]] double evidence(const Task& task, const Model& model);

/// Moves each window to the longest stretch that the model explains, and fits it there, until it stays. So it
/// follows a sweep outwards from where it is known, and stops at a mode hop or a turn.
void fit_windows(const Task& task, Model& model);

}  // namespace etalon::fit
