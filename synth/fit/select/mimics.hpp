#pragma once

#include <optional>

#include "synth/fit/select/refine.hpp"

// Etalons that are not built as designed at all, and that the model could yet be bent to fit.

namespace etalon::fit {

/// A cavity whose resonances are split evenly and half a period apart, as those of one twice as long would
/// be.
[[nodiscard]] std::optional<std::size_t> cavity_that_may_be_doubled(const Model& model);

/// A cavity without which the trace is explained as well.
[[nodiscard]] std::optional<std::size_t> needless_cavity(const Task& task, const Refined& best);

}  // namespace etalon::fit
