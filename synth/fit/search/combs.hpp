#pragma once

#include <cstddef>
#include <vector>

#include "synth/fit/model/solution.hpp"

// First guesses at a sweep that has no ruler but the etalon. Each is a solution of one pass whose shape may
// be right, and whose etalon is the design with whatever the guess showed of its lengths and phases.

namespace etalon::fit {

struct CombOptions {
  std::size_t beam = 100;
  double start = 0;  ///< The position near which to begin.
  std::size_t guesses = 3;
};

/// Whether the reflectors between cavities are strong enough for each peak to lie on one cavity's comb.
[[nodiscard]] bool has_distinct_combs(const Stack& design);

/// For such designs: tracks the peaks as teeth of the combs, at every likely rate of tuning. Best first.
[[nodiscard]] std::vector<Solution> guess_from_combs(const Task& task, std::size_t strip,
                                                     const CombOptions& options);

/// For any design that shows most of its resonances: looks in a short window for the rate and the chirp at
/// which the signal holds most of each cavity's fundamental. Best first.
[[nodiscard]] std::vector<Solution> guess_from_tones(const Task& task, std::size_t strip,
                                                     const CombOptions& options);

}  // namespace etalon::fit
