#pragma once

#include <vector>

#include "synth/model/design.hpp"

namespace etalon {

/// What to do to one cavity. Positive is more fibre, more phase, stretching and warming.
struct CavityTrim {
  double fibre_to_add_m;
  double phase_rad;
  double stretch_m;      ///< One way to give that phase.
  double temperature_k;  ///< Another: warming the whole cavity.
};

struct Trim {
  double detuning_hz = 0;  ///< Where all cavities resonate once their phases are trimmed.
  std::vector<CavityTrim> cavities;
};

/// The fibre that gives the designed lengths, and the least phase changes (by their sum of squares) that
/// bring the cavities as built to one resonance between the two detunings. Splicing scrambles the phases, so
/// they hold only until then.
[[nodiscard]] Trim plan_trim(const Etalon& built, const Design& design, double lowest_hz, double highest_hz);

}  // namespace etalon
