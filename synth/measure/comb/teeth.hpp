#pragma once

#include <span>
#include <vector>

#include "synth/measure/comb/crests.hpp"

namespace etalon {

/// The crests of `values` that are resonances, in order of position: the most prominent, and the weaker ones
/// that continue their comb. Empty unless they are evenly spaced, or swing between the same levels, or stand
/// clear of the background, or are few and smooth. `quantum` is the step of a digitised signal, which noise
/// is never taken to be much less than.
[[nodiscard]] std::vector<Crest> find_teeth(std::span<const double> values, double quantum);

}  // namespace etalon
