#pragma once

#include "synth/measure/lines/crests.hpp"
#include "synth/measure/resonances.hpp"

namespace etalon::lines {

/// A line in samples, with the two levels that its extinction rests on. They are read from the signal, since
/// a fit that is good to 1 % of the height says nothing of a level 30 dB down.
struct FittedLine {
  Resonance resonance;
  double tip_level = 0;
  double trough_level = 0;
};

/// Fits a line shape to each line, and to those that overlap together. A line that no shape fits keeps the
/// width and height that it has.
[[nodiscard]] std::vector<FittedLine> fit_lines(CrestSpan lines, std::span<const double> values);

}  // namespace etalon::lines
