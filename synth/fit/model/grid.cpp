#include "synth/fit/model/grid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synth/fit/model/stack.hpp"
#include "synth/fit/prepare/sweep_shape.hpp"

namespace etalon::fit {
namespace {

/// Summing a line that is this many cells wide gets its area to 2 %.
constexpr double least_linewidth_cells = 1.45;
/// In each interval, where narrow lines get finer cells of their own.
constexpr double most_resolving_cells = 16;
/// It bounds the memory. A sweep of ten thousand periods still has twenty knots to each.
constexpr double most_knots = 200'000;
/// A line is looked at from this many of its widths, and this many intervals more, on each side.
constexpr double line_reach_widths = 2;
constexpr double line_reach_intervals = 1;

/// Which knots of an even lattice to keep: those round the chosen lines, or all if they are most of them.
std::vector<bool> knots_to_keep(std::span<const Peak> lines, double first_sample, double step,
                                std::size_t knots) {
  std::vector<bool> keep(knots);
  for (const Peak& line : lines) {
    const double centre = (line.centre - first_sample) / step;
    const double reach = line_reach_widths * line.width / step + line_reach_intervals;
    const auto knot = [&](double place) {
      return static_cast<std::ptrdiff_t>(std::clamp(place, 0.0, real(knots)));
    };
    std::fill(keep.begin() + knot(std::floor(centre - reach)),
              keep.begin() + knot(std::ceil(centre + reach) + 1), true);
  }
  const auto count = static_cast<std::size_t>(std::ranges::count(keep, true));
  if (count <= fewest_intervals || 4 * count > 3 * knots) keep.assign(knots, true);
  return keep;
}

/// At least 1 and at most `most`, whatever the fit has made of the sweep.
std::size_t whole_count(double count, std::size_t most) {
  return count >= 1 ? static_cast<std::size_t>(std::min(count, real(most))) : 1;
}

}  // namespace

double hz_per_sample(const Record& record, const Sweep& sweep) {
  constexpr int parts = 4;
  const double step = real(sweep.window.size() - 1) / parts;
  double fastest = 0;
  for (int part = 0; part < parts; ++part) {
    const double from = real(sweep.window.begin) + part * step;
    fastest = std::max(fastest,
                       std::abs(detuning_hz(record, sweep, from + step) - detuning_hz(record, sweep, from)));
  }
  return fastest / step;
}

Grid::Grid(const Record& record, const Sweep& sweep, const Resolution& resolution)
    : has_dark(!record.sees(Port::reflected)),
      // A ceiling takes more from a narrow line than from the same line widened.
      resolves_lines(record.resolves_lines && resolution.cell_hz > 0 &&
                     (!resolution.widens_lines || std::isfinite(record.ceiling))),
      ceiling(record.ceiling),
      hz_per_sample(fit::hz_per_sample(record, sweep)) {
  const Range window = sweep.window;
  const double least_cell_hz = resolves_lines ? resolution.knot_hz / most_resolving_cells : 0;
  cell_samples = whole_count(std::max(resolution.cell_hz, least_cell_hz) / hz_per_sample,
                             window.size() / (fewest_intervals + 1));
  if (resolution.widens_lines && !resolves_lines)
    least_linewidth_hz = least_linewidth_cells * real(cell_samples) * hz_per_sample;
  // The last knot is on a cell too.
  const std::size_t spare_cells = window.size() / cell_samples - 1;
  const std::size_t interval_cells =
      whole_count(std::fmax(std::round(resolution.knot_hz / hz_per_sample / real(cell_samples)),
                            std::ceil(real(spare_cells) / most_knots)),
                  spare_cells / fewest_intervals);
  cells = static_cast<Eigen::Index>(interval_cells);

  const Segment& segment = record.segments[sweep.segment];
  const double first = real(window.begin) + real(cell_samples - 1) / 2;
  const double step = real(interval_cells * cell_samples);
  const std::vector<bool> keep = knots_to_keep(
      resolution.lines ? thinned(segment.resonances_in(window), *resolution.lines) : std::vector<Peak>{},
      first, step, spare_cells / interval_cells + 1);
  samples.resize(std::ranges::count(keep, true));
  for (Eigen::Index knot = 0, next = 0; next < samples.size(); ++knot) {
    if (keep[knot]) samples[next++] = first + step * real(knot);
  }
  kept = (samples.tail(intervals()) - samples.head(intervals()) < 1.5 * step).cast<double>();
  weights = real(cells) * kept;
  smooth(weights, Array::Constant(intervals(), real(cells - 1) / 2));

  positions = samples.unaryExpr([&](double sample) { return segment.positions.at(sample); });
  times_s = segment.middle_s + segment.half_duration_s * positions;
  measured_hz = samples.unaryExpr(
      [&](double sample) { return segment.measured ? segment.measured->detuning_hz.at(sample) : 0; });
  Table terms(sweep.shape_hz.size(), samples.size());
  for (Eigen::Index knot = 0; knot < samples.size(); ++knot) {
    sweep_terms(positions[knot], {terms.col(knot).data(), sweep.shape_hz.size()});
  }
  shape_terms = terms.transpose();
}

Table Grid::cell_means(std::span<const double> values) const {
  Table means(intervals(), cells);
  for (Eigen::Index interval = 0; interval < intervals(); ++interval) {
    const double* value = &values[first_sample(interval, 0)];
    for (Eigen::Index cell = 0; cell < cells; ++cell, value += cell_samples) {
      means(interval, cell) = std::accumulate(value, value + cell_samples, 0.0);
    }
  }
  return means / real(cell_samples);
}

Ramps Grid::ramps(const Array& at_knots) const {
  return {at_knots.head(intervals()),
          kept * (at_knots.tail(intervals()) - at_knots.head(intervals())) / real(cells)};
}

Array Grid::smooth(const Table& cell_values) const {
  Array sums = cell_values.col(0);
  Array moments = Array::Zero(intervals());
  for (Eigen::Index cell = 1; cell < cells; ++cell) {
    sums += cell_values.col(cell);
    moments += real(cell) / real(cells) * cell_values.col(cell);
  }
  smooth(sums, moments);
  return sums;
}

void Grid::smooth(Eigen::Ref<Array> sums, const Eigen::Ref<const Array>& moments) const {
  sums = kept * (sums - moments);
  sums.tail(intervals() - 1) += (kept * moments).head(intervals() - 1);
}

}  // namespace etalon::fit
