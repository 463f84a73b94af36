#pragma once

#include <string>

#include "synth/fit/track/fitted_stack.hpp"
#include "synth/trim/trim_result.hpp"

namespace etalon::trim {

struct Cause {
  Shortfall shortfall;
  std::string reason;  ///< With its remedy.
};

[[nodiscard]] double designed_rejection_db(const Design& design, const Band& band);

/// Why the best phases reject less than the design: its flaws are taken out one by one, and the one that
/// gives back most is named.
[[nodiscard]] Cause flaw_of(const fit::FittedStack& stack, const Design& design, const Band& band,
                            double centre_hz);

}  // namespace etalon::trim
