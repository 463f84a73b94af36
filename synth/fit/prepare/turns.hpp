#pragma once

#include <vector>

#include "synth/fit/prepare/detector.hpp"
#include "synth/measure/slopes.hpp"

namespace etalon::fit {

/// Splits a record that has no ramp channel where the signal is its own mirror image in time. The first slope
/// is called rising. A short stub at either end may be left attached.
[[nodiscard]] std::vector<Slope> slopes_by_symmetry(const Detector& detector);

}  // namespace etalon::fit
