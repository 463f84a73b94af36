#pragma once

#include <optional>

#include "synth/measure/lines/period.hpp"

namespace etalon::lines {

/// The shortest of three patterns: that of the lines, that of their clusters, and that of the tallest. A
/// cluster repeats even where its weaker lines come and go, or where the sweep's pace changes by more than
/// their spacing in one period. The tallest repeat even where a weaker family, as of the other polarisation,
/// has an FSR of its own.
[[nodiscard]] std::optional<Pattern> find_pattern(const Stretch& stretch);

}  // namespace etalon::lines
