#pragma once

#include <optional>
#include <string>
#include <vector>

#include "synth/fit/report/measurement.hpp"

namespace etalon::fit {

/// Why a fit is not reliable: its one likeliest cause, and the remedy.
struct Doubt {
  std::string code;
  std::string reason;
};

/// Why no etalon explains a record. `best` is the nearest that was found, if any was.
[[nodiscard]] Doubt doubt_of_no_match(const Task& task, const Refined* best);

/// Nothing where the lengths can be trusted.
[[nodiscard]] std::optional<Doubt> find_doubt(const Task& task, const Refined& best,
                                              const Measurement& measurement, std::span<const Rival> rivals);

}  // namespace etalon::fit
