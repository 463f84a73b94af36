#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "synth/measure/resonances.hpp"

namespace etalon::lines {

/// The resonances of one slope, in rising order, and the part of the axis that the slope covers.
struct Stretch {
  std::span<const Resonance> lines;
  double from = 0;
  double to = 0;
};

/// A line, and the same mode one period on.
struct Repeat {
  std::size_t line;
  std::size_t next;
};

struct Pattern {
  std::vector<Repeat> repeats;  ///< In order.
  double evidence = 0;          ///< The natural logarithm of the odds against lines placed by chance.
  double trials = 0;            ///< The lines that should have been repeated, each weighted by its strength.
  double misses = 0;            ///< Those that were not.

  /// The evidence, where chance only pairs these same lines at random: heights that are all alike then add
  /// none.
  double evidence_over_shuffled = 0;
  double height_scatter = 0;  ///< Of the logarithm of a height, from a line to its repeat.

  [[nodiscard]] bool is_mostly_repeated() const;
  [[nodiscard]] std::size_t lines_a_period() const;
  [[nodiscard]] double period(std::span<const Resonance> lines) const;  ///< The median.
};

/// The height of a peak, or the depth of a dip.
[[nodiscard]] inline double strength_of(const Resonance& line) { return std::abs(line.height); }

/// Whether a line is nearly as strong as the strongest from `before` lines before it to `after` lines after.
[[nodiscard]] bool is_among_strongest(std::span<const Resonance> lines, std::size_t line, std::size_t before,
                                      std::size_t after);

/// The shortest shift that takes the lines on to one another, in place and in height. It may drift along the
/// stretch, as it does under a piezo. Nothing where no shift does.
[[nodiscard]] std::optional<Pattern> find_pattern_of_lines(const Stretch& stretch);

/// What follows if this is a repeat, whether or not that is likely.
[[nodiscard]] Pattern follow_repeat(const Stretch& stretch, Repeat seed);

}  // namespace etalon::lines
