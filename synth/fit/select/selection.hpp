#pragma once

#include <optional>
#include <vector>

#include "synth/fit/select/refine.hpp"

namespace etalon::fit {

struct Selection {
  Refined best;
  std::vector<Model> rivals;  ///< Other etalons that the trace cannot rule out.
};

/// Searches until one etalon explains the record, or nothing more is worth trying, and weighs the others that
/// came near it. Nothing where there was nothing to start from.
[[nodiscard]] std::optional<Selection> select_model(const Task& task);

}  // namespace etalon::fit
