#pragma once

#include <span>
#include <vector>

namespace etalon::fit {

/// The indices of the crests and troughs of a reference's fringes, over the longest run in which their
/// spacing changes smoothly. A turn or a mode hop ends a run.
[[nodiscard]] std::vector<double> count_fringes(std::span<const double> values);

}  // namespace etalon::fit
