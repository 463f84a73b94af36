#pragma once

#include "synth/fit/report/trust.hpp"
#include "synth/fit/select/selection.hpp"

namespace etalon::fit {

/// It turns the best model round if that brings it nearer the design.
[[nodiscard]] FitSummary summarise(const Task& task, Selection& selection);

/// The summary of a fit that has no etalon.
[[nodiscard]] FitSummary refusal(Doubt doubt);

}  // namespace etalon::fit
