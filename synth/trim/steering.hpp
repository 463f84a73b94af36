#pragma once

#include <vector>

#include "synth/trim/passband.hpp"
#include "synth/trim/plant.hpp"

namespace etalon::trim {

/// The phases and the actuators at one moment.
struct Situation {
  std::vector<Phases> gains_rad;  ///< For each actuator. They are zero for one that is not to be used.
  std::vector<double> rad_per_hz;
  Settings strokes;
  Phases errors_rad;  ///< From the best phases, at the detuning where the phases are given. Not wrapped.
};

struct Course {
  Settings strokes;     ///< Within their ranges.
  double left_rad = 0;  ///< The size of the errors that they cannot take out.
  double slide_hz = 0;  ///< Where the passband then lies, from where the phases are given.
};

/// The nearest strokes that leave each actuator room to follow a drift.
[[nodiscard]] Settings roomy_strokes(const Situation& now);

/// The strokes nearest to `from` that take out the errors, or come nearest to it.
[[nodiscard]] Course steer(const Situation& now, Settings from);

/// The whole turns to take off each error, so that the actuators can take out the rest with room to spare,
/// and leave the passband within `reach_hz` of a slide of `home_hz`.
[[nodiscard]] Phases choose_turns(const Situation& now, double home_hz, double reach_hz);

}  // namespace etalon::trim
