#pragma once

#include <cstddef>
#include <limits>
#include <map>
#include <span>
#include <vector>

#include "synth/design/search.hpp"

// A `stock` is a problem whose reflectivities are all the gratings at hand, however many and in any order.

namespace etalon {

inline constexpr std::size_t most_drawer_gratings = 64;
inline constexpr std::size_t most_layouts = 500'000;

/// One way to put gratings of a stock in a row.
struct Layout {
  std::vector<std::size_t> gratings;  ///< Their numbers in the stock, from 0.
  std::map<std::size_t, double> fixed_lengths_m;
  double longest_m = std::numeric_limits<double>::infinity();  ///< Where it is below the grid's.

  void fix_lengths(std::size_t first_cavity, std::span<const double> lengths_m) {
    for (std::size_t m = 0; m < lengths_m.size(); ++m) fixed_lengths_m[first_cavity + m] = lengths_m[m];
  }
};

[[nodiscard]] DesignProblem laid_out(DesignProblem stock, const Layout& layout);

/// All of the stock, as it is listed.
[[nodiscard]] Layout listed_layout(const DesignProblem& stock);

/// Every way to choose and order gratings for so many cavities, the most promising first. Equal gratings
/// count as one, and so do an order and its mirror image. The stock's first gratings may be spliced already,
/// with `built_m` between them; new ones then go on either end. Throws InputError beyond most_layouts.
[[nodiscard]] std::vector<Layout> drawer_layouts(const DesignProblem& stock, std::size_t cavities,
                                                 std::span<const double> built_m);

/// The stock as built, with one cavity at a time set free.
[[nodiscard]] std::vector<Layout> recut_layouts(const DesignProblem& stock, std::span<const double> built_m,
                                                bool only_shorter);

/// The layout with one more grating, and a free cavity with this number on the one or the other side of it.
[[nodiscard]] Layout with_grating(Layout layout, std::size_t grating, std::size_t place, std::size_t cavity);

/// Those that check_problem accepts. Limits on splices suit some gratings and not others. Where it accepts
/// none, its first InputError is thrown.
[[nodiscard]] std::vector<Layout> possible_layouts(const DesignProblem& stock, std::vector<Layout> layouts);

/// As search_lengths, over all of these possible layouts at once: each has to beat the best of all so far.
[[nodiscard]] SearchSummary search_layouts(const DesignProblem& stock, std::span<const Layout> layouts,
                                           const SearchOptions& options);

}  // namespace etalon
