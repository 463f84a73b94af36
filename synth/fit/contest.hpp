#pragma once

#include <optional>
#include <vector>

#include "synth/fit/model/solution.hpp"

namespace etalon::fit {

struct Outcome {
  Solution best;
  std::vector<Solution> rivals;  ///< Other etalons that the record does not rule out.
};

/// Finds the etalon that best explains all slopes, and sets it against every likely alternative. It may take
/// more hum out of the task's record. Nothing where the search found nothing to fit.
[[nodiscard]] std::optional<Outcome> hold_contest(Task& task);

}  // namespace etalon::fit
