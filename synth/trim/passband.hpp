#pragma once

#include <optional>
#include <span>
#include <vector>

#include "synth/fit/track/fitted_stack.hpp"

// A change of all phases in proportion to the lengths only slides the spectrum along, and leaves the filter
// as it is. So phase errors are what is left once the passband has been slid to where they are least.

namespace etalon::trim {

using Phases = std::vector<double>;

/// By how much to move the detuning for the least sum of squared errors, which move by `rad_per_hz`.
[[nodiscard]] double slide_hz(std::span<const double> errors_rad, std::span<const double> rad_per_hz);

/// The errors that such a slide leaves.
[[nodiscard]] Phases after_sliding(Phases errors_rad, std::span<const double> rad_per_hz);

/// Each between -pi and pi.
[[nodiscard]] Phases wrapped_difference(Phases phases_rad, const Phases& from_rad);

[[nodiscard]] double norm(std::span<const double> values);

struct BestPhases {
  Phases phases_rad;  ///< At the passband's centre. Without birefringence or errors of length they are zero.
  double rejection_db = 0;
};

/// The best rejection near the cavities' common resonance, in whichever polarisation. With birefringence
/// there may be better ones radians away, but they hang on the heights of single lines, which one slope
/// does not show well enough.
[[nodiscard]] BestPhases best_phases(const fit::FittedStack& stack, const Band& band, double centre_hz);

/// The best of all phases, if they are clearly better than the present ones. It needs a stack that was fitted
/// to many slopes.
[[nodiscard]] std::optional<BestPhases> better_phases_elsewhere(const fit::FittedStack& stack,
                                                                const Band& band, double centre_hz,
                                                                const Phases& present_rad);

/// The best near an earlier answer, for a stack that has hardly changed.
[[nodiscard]] BestPhases best_phases_near(const fit::FittedFilter& filter, const Phases& earlier_rad);

/// Where along the sweep a passband would reject best, as gratings differ along it. Of equals, the middle.
[[nodiscard]] double best_centre_hz(const fit::FittedStack& stack, const Band& band);

}  // namespace etalon::trim
