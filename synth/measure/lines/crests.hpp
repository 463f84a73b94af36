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
using numerics::real;
using Crests = std::vector<Crest>;
using CrestSpan = std::span<const Crest>;

/// A signal whose resonances point upwards.
struct Signal {
  std::span<const double> values;
  double quantum = 0;  ///< The digitiser's step, which noise is never taken to be much less than.
};

[[nodiscard]] inline double median(std::vector<double> values) {
  return numerics::quantile(std::move(values), 0.5);
}

template <typename Items, typename Field>
[[nodiscard]] std::vector<double> values_of(const Items& items, Field field) {
  std::vector<double> values(items.size());
  std::ranges::transform(items, values.begin(), field);
  return values;
}

template <typename Items, typename Field>
[[nodiscard]] double median_of(const Items& items, Field field) {
  return median(values_of(items, field));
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
