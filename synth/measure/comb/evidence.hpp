#pragma once

#include <span>

#include "synth/measure/comb/crests.hpp"

// Evidence is the natural logarithm of the odds against chance, and is never below 0. Crests are in order of
// position.

namespace etalon {

/// That the crests are evenly spaced, though the spacing may drift.
[[nodiscard]] double comb_evidence(std::span<const Crest> crests);

/// That they are broad fringes between an upper and a lower level, which may drift. This holds however
/// unevenly a sweep spaces them.
[[nodiscard]] double fringe_evidence(std::span<const Crest> crests, std::span<const double> values);

}  // namespace etalon
