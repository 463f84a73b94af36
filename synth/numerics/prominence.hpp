#pragma once

#include <cstddef>
#include <span>
#include <vector>

// Maxima ranked by topographic prominence. Unlike peaks.hpp this needs no dark level and no model of the
// noise, so it suits a signal of which nothing is known; the caller must judge which crests are real.

namespace etalon::numerics {

/// A local maximum, in indices.
struct Crest {
  std::size_t tip = 0;
  double prominence = 0;  ///< How far one must descend to reach higher ground, or an end of the values.
  double left = 0;        ///< Where it has fallen by half of that.
  double right = 0;

  [[nodiscard]] double centre() const { return (left + right) / 2; }
  [[nodiscard]] double width() const { return right - left; }
};

/// In order of position, without those that rounding could make.
[[nodiscard]] std::vector<Crest> find_crests(std::span<const double> values);

/// The maximum at `tip`, measured as if the values were only those from `first` to `last`.
[[nodiscard]] Crest crest_within(std::span<const double> values, std::size_t first, std::size_t tip,
                                 std::size_t last);

}  // namespace etalon::numerics
