#pragma once

#include <vector>

#include "synth/fit/model/bins.hpp"

namespace etalon::fit {

/// The squared distance between two stacks' lengths, in order.
[[nodiscard]] double length_distance_m2(const Stack& a, const Stack& b);

/// Etalons that resonate much as `stack` does, though no small step leads to them: its cavities in another
/// order, and each cavity reflected about another of like length. Each has the design's reflectors.
[[nodiscard]] std::vector<Stack> neighbours(const Stack& stack, const Stack& design);

/// Whether two solutions have each cavity at the same phase along the first one's first window, in the same
/// order or the reverse. Their first passes must be along the same strip.
[[nodiscard]] bool same_etalon(const Record& record, const Solution& a, const Solution& b,
                               double tolerance_rad = 0.02);

/// Sets a pass's gain and offset so that the model is as high as the peaks.
void match_levels(const Task& task, const Stack& stack, Pass& pass);

/// Probes over each pass's window.
[[nodiscard]] std::vector<Bins> probe_windows(const Task& task, const Solution& solution);

/// Descends from a rough start, on the probes and under the misfit of a search. It gives up early on a start
/// that stays far above the cost `to_beat`. Returns the cost.
double descend(const Task& task, Solution& solution, std::span<const Bins> probes, double to_beat);

}  // namespace etalon::fit
