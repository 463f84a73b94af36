#pragma once

#include "synth/fit/report/measurement.hpp"
#include "synth/fit/report/trust.hpp"
#include "synth/fit/select/selection.hpp"

// Transmission is the same from either end. Without reflected light only the design can say which end is
// which.

namespace etalon::fit {

/// Whether there is reflected light, and it rules out the mirror image. An etalon with no loss reflects alike
/// from both ends.
[[nodiscard]] bool tells_ends_apart(const Task& task, const Selection& selection);

/// Whether the model is nearer the design when seen from its other end.
[[nodiscard]] bool is_reversed(const Task& task, const Model& model);

/// Fits the model again as seen from its other end.
void turn_round(const Task& task, Refined& refined);

/// Lists the mirror image as a rival, or warns, where the order is not sure. A doubt where the trace sides
/// with the reverse.
[[nodiscard]] std::optional<Doubt> judge_order(const Task& task, const Model& model,
                                               const Measurement& measurement, FitSummary& summary);

}  // namespace etalon::fit
