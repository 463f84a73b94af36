#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "synth/numerics/prominence.hpp"
#include "synth/numerics/series.hpp"

// A crest is any local maximum. A line is a crest that is believed to be a resonance. Both are kept in order
// of position, and measured in samples.

namespace etalon::lines {

using numerics::Crest;
using numerics::median;
using numerics::median_of;
using numerics::real;
using numerics::values_of;
using Crests = std::vector<Crest>;
using CrestSpan = std::span<const Crest>;

/// A signal whose resonances point upwards.
struct Signal {
  std::span<const double> values;
  double quantum = 0;  ///< The digitiser's step, which noise is never taken to be much less than.
};

/// Whether each of two positive values is less than `ratio` times the other.
[[nodiscard]] inline bool within_ratio(double one, double other, double ratio) {
  return one / other < ratio && other / one < ratio;
}

/// One of so many equal parts of the values.
[[nodiscard]] numerics::Range piece_of(std::span<const double> values, std::size_t piece, std::size_t pieces);
/// Narrow lines do not move these.
[[nodiscard]] std::vector<double> piece_medians(std::span<const double> values, std::size_t pieces);

[[nodiscard]] Crests at_least(CrestSpan crests, double prominence);
/// Those whose tips lie from `from` up to but not including `to`.
[[nodiscard]] CrestSpan between(CrestSpan crests, double from, double to);
/// Zero where there are none.
[[nodiscard]] double greatest_prominence(CrestSpan crests);

/// The gap between neighbours that a point picked at random is likeliest to lie in: for a doublet in each
/// period, the long one. Zero for fewer than two positions, which must rise.
[[nodiscard]] double usual_gap(std::span<const double> positions);
[[nodiscard]] double usual_gap(CrestSpan crests);

}  // namespace etalon::lines
