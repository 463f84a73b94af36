#pragma once

#include <Eigen/Core>
#include <limits>
#include <optional>
#include <span>

#include "synth/fit/model/model.hpp"

namespace etalon::fit {

using Array = Eigen::ArrayXd;
/// Numbers in columns: for cells, a row for each interval and a column for each cell within it.
using Table = Eigen::ArrayXXd;

inline constexpr std::size_t every_line = std::numeric_limits<std::size_t>::max();

/// How finely a trace is looked at.
struct Resolution {
  double knot_hz = 0;  ///< Trace and model are compared after both are smoothed over this much.
  double cell_hz = 0;  ///< The model is evaluated this often, which must resolve its narrowest line.
  /// Where it is given, the dark is left out, and only about this many of the lines are looked at.
  std::optional<std::size_t> lines;
  /// Whether lines that are too narrow for the cells are widened, keeping their areas.
  bool widens_lines = false;
};

/// Values at the knots, carried to the cells along straight lines.
struct Ramps {
  Array starts;
  Array steps;

  /// For this cell of each interval.
  [[nodiscard]] auto at(Eigen::Index cell) const { return starts + real(cell) * steps; }
};

/// A sweep's window, cut into cells of a few samples each, with a knot on every few cells.
struct Grid {
  /// The window must hold more than `fewest_intervals` samples.
  Grid(const Record& record, const Sweep& sweep, const Resolution& resolution);

  [[nodiscard]] Eigen::Index intervals() const { return samples.size() - 1; }
  [[nodiscard]] std::size_t first_sample(Eigen::Index interval, Eigen::Index cell) const {
    return static_cast<std::size_t>(samples[interval]) - (cell_samples - 1) / 2 + cell * cell_samples;
  }
  /// The mean in each cell of one value for each sample of the trace.
  [[nodiscard]] Table cell_means(std::span<const double> values) const;
  [[nodiscard]] Ramps ramps(const Array& at_knots) const;
  /// For each knot but the last, the sum of the cells under a triangle that reaches to the knots beside it.
  /// The triangles add up to 1, so a line keeps its area and its centre whatever its shape.
  [[nodiscard]] Array smooth(const Table& cell_values) const;
  /// The same in place, from each interval's sum and its first moment.
  void smooth(Eigen::Ref<Array> sums, const Eigen::Ref<const Array>& moments) const;

  bool has_dark = true;         ///< Reflected light has none.
  bool resolves_lines = false;  ///< See narrow_lines.hpp.
  double ceiling = 0;           ///< The record's.
  double least_linewidth_hz = 0;
  double hz_per_sample = 0;  ///< Where the sweep is fast.
  std::size_t cell_samples = 1;
  Eigen::Index cells = 1;  ///< In each interval.

  /// For each interval: 1, or 0 if it only bridges a stretch that is left out, so that its cells do not
  /// count.
  Array kept;

  // For each knot:
  Array weights;  ///< Under its triangle. The last knot has none.
  Array samples;
  Array positions;
  Array times_s;
  Array measured_hz;  ///< Zero where the segment's detuning is not measured.
  Table shape_terms;  ///< A column for each.
};

/// How far a sweep tunes from one sample to the next, where it is fast.
[[nodiscard]] double hz_per_sample(const Record& record, const Sweep& sweep);

}  // namespace etalon::fit
