#pragma once

#include <optional>
#include <span>
#include <vector>

#include "synth/numerics/series.hpp"

// What lies under the resonances, and would hide the weaker ones if it were left in.

namespace etalon::lines {

/// The straight line through the values, if it is most of them; and otherwise nothing.
[[nodiscard]] std::optional<std::vector<double>> dominant_tilt(std::span<const double> values);

/// The light of a source whose power varies by half or more over the record.
struct Envelope {
  /// Smooth. It is level where the resonances, not the source, make the variation.
  std::vector<double> power;
  double floor = 0;  ///< Added to the signal before its logarithm is taken, so that noise makes no dips.
};

/// Nothing where the signal is level, or mostly dark.
[[nodiscard]] std::optional<Envelope> find_envelope(std::span<const double> power);

/// The one dark stretch between two bright ones, as gratings leave in the light that they pass.
struct Stopband {
  numerics::Range samples;
  double widest_line = 0;  ///< Anything broader is like the light outside it.
};

[[nodiscard]] std::optional<Stopband> find_stopband(std::span<const double> values);

}  // namespace etalon::lines
