#pragma once

#include "synth/measure/lines/crests.hpp"

// The ways in which crests show that they are not noise. Noise may be correlated over any length, so none of
// them rests on the white noise alone. Evidence is the natural logarithm of the odds against chance, and
// never below 0.

namespace etalon::lines {

/// Crests of no more steps of the digitiser than this are alike, and look smooth, for want of other sizes.
inline constexpr double few_steps = 3;

/// The noise that is new in each sample, over the whole of the values.
[[nodiscard]] double sample_noise(std::span<const double> values, double quantum = 0);

/// The tip is further above the signal round it than noise of that signal's spread would ever come. This
/// tells sparse lines from noise and from ripple.
[[nodiscard]] bool stands_clear(const Crest& crest, const Signal& signal);

/// Noise, even a random walk, is rough on a scale well below the width of its crests. This tells broad lines
/// from noise, though not from ripple.
[[nodiscard]] bool is_smooth(const Crest& crest, const Signal& signal);

/// That the crests are evenly spaced, though the spacing may drift.
[[nodiscard]] double comb_evidence(CrestSpan crests);

/// That they are broad fringes between an upper and a lower level, which may drift. This holds however
/// unevenly a sweep spaces them.
[[nodiscard]] double fringe_evidence(CrestSpan crests, const Signal& signal);

/// The density of a normal variable of mean 0.
[[nodiscard]] double normal_density(double value, double sigma);

}  // namespace etalon::lines
