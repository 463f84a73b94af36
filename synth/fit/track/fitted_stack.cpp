#include "synth/fit/track/fitted_stack.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/model/effects.hpp"
#include "synth/fit/model/narrow_lines.hpp"

namespace etalon::fit {
namespace {

/// Cells are this share of the least FSR, or of the narrowest line if that is more. A narrower line shows by
/// its wings, and is then looked at closely.
constexpr double filter_cell_fsrs = 3e-3;
constexpr double filter_cell_linewidths = 0.2;
constexpr double most_filter_cells = 1e6;
/// Gratings hardly change between two knots.
constexpr double filter_knots = 256;
/// Of the passband, for a Placement.
constexpr double safe_share = 0.93;
/// A Placement tries this many steps each way. The furthest has the tallest line at the edge, and must gain
/// this much over having it in the middle.
constexpr int placement_steps = 20;
constexpr double off_middle_db = 1;

/// A spectrum's powers in even cells, and the tops of its lines.
class Lines {
 public:
  struct Top {
    double cell;
    double power;
  };

  explicit Lines(const Table& powers) : powers_(powers.transpose()) {
    for (Eigen::Index i = 1; i + 1 < powers_.size(); ++i) {
      if (powers_(i) > powers_(i - 1) && powers_(i) >= powers_(i + 1)) tops_.push_back({real(i), powers_(i)});
    }
  }

  [[nodiscard]] Top highest(double first, double last) const {
    Top highest = std::ranges::max({at(first), at(last)}, {}, &Top::power);
    for (auto top = std::ranges::lower_bound(tops_, first, {}, &Top::cell);
         top != tops_.end() && top->cell <= last; ++top) {
      if (top->power > highest.power) highest = *top;
    }
    return highest;
  }

  /// All in cells: the passband reaches `half` each way, and the stopbands end that far short of the `fsr`.
  [[nodiscard]] Filtering about(double centre, double half, double fsr) const {
    const double peak = highest(centre - half, centre + half).power;
    const double beyond = std::max(highest(centre - fsr + half, centre - half).power,
                                   highest(centre + half, centre + fsr - half).power);
    return {decibels(beyond / peak), decibels(peak)};
  }

 private:
  [[nodiscard]] Top at(double cell) const {
    const auto below = static_cast<Eigen::Index>(cell);
    return {cell, std::lerp(powers_(below), powers_(below + 1), cell - real(below))};
  }

  Table powers_;
  std::vector<Top> tops_;
};

}  // namespace

std::vector<double> FittedStack::lengths_m() const {
  std::vector<double> lengths_m(model.size());
  std::ranges::transform(model.cavities, lengths_m.begin(),
                         [&](const Cavity& cavity) { return stretch * cavity.length_m.value; });
  return lengths_m;
}

std::vector<double> FittedStack::rad_per_hz() const {
  std::vector<double> rates = lengths_m();
  for (double& rate : rates) rate *= rad_per_m_hz;
  return rates;
}

std::vector<double> FittedStack::bright_offsets_rad() const {
  std::vector<double> offsets_rad(model.size());
  std::ranges::transform(model.cavities, offsets_rad.begin(), bright_offset_rad);
  return offsets_rad;
}

FittedStack FittedStack::without_birefringence() const {
  FittedStack plain = *this;
  for (Cavity& cavity : plain.model.cavities) cavity.birefringence_rad = {};
  return plain;
}

FittedStack FittedStack::with_lengths(std::span<const double> lengths_m) const {
  FittedStack recut = *this;
  for (std::size_t m = 0; m < model.size(); ++m)
    recut.model.cavities[m].length_m.value = lengths_m[m] / stretch;
  return recut;
}

struct FittedFilter::Spectrum {
  Grid grid;
  Conditions conditions;  ///< With every cavity in resonance at the centre.
  std::vector<double> rad_a_cell;
  double centre;  ///< In cells, as are the next two.
  double passband;
  double fsr;

  [[nodiscard]] Lines lines(std::span<const double> phases_rad) const {
    Conditions moved = conditions;
    for (std::size_t m = 0; m < phases_rad.size(); ++m) moved[Quantities::phase(m)] += phases_rad[m];
    return Lines(highest_power(moved.stack(grid), grid.kept));
  }
};

// The model is swept over a spectrum that has no detector.
FittedFilter::FittedFilter(const FittedStack& stack, const Band& band, double centre_hz) {
  Model model = stack.model;
  const double middle_hz = stack.stretch * centre_hz;
  const double reach_hz = stack.stretch * (band.fsr_hz + band.passband_hz);
  const double cell_hz = std::clamp(
      std::max(filter_cell_linewidths * model.narrowest_hz(), filter_cell_fsrs * model.least_fsr_hz()),
      2 * reach_hz / most_filter_cells, 2 * reach_hz / (2 * filter_knots));
  const double half = std::ceil((1 + 4 / filter_knots) * reach_hz / cell_hz);
  const Range samples{0, static_cast<std::size_t>(2 * half) + 1};
  const Profile detunings_hz{0, 2 * half, {middle_hz - half * cell_hz, middle_hz + half * cell_hz}};
  const Record record{.segments = {Segment{.samples = samples,
                                           .usable = samples,
                                           .positions = {0, 2 * half, {-1, 1}},
                                           .measured = MeasuredSweep{detunings_hz, samples}}}};
  model.tones.clear();
  model.sweeps = {Sweep{.window = samples, .shape_hz = {Parameter()}}};
  for (Cavity& cavity : model.cavities)
    cavity.phase_rad.value = -rad_per_m_hz * cavity.length_m.value * middle_hz;

  const Grid grid(record, model.sweeps.front(), {2 * reach_hz / filter_knots, 0});
  const double true_cell_hz = cell_hz / stack.stretch;
  std::vector<double> rad_a_cell = stack.rad_per_hz();
  for (double& rate : rad_a_cell) rate *= true_cell_hz;
  spectrum_ = std::make_shared<const Spectrum>(
      Spectrum{grid, conditions_along(model, model.sweeps.front(), grid), rad_a_cell, half,
               band.passband_hz / true_cell_hz, band.fsr_hz / true_cell_hz});
}

Filtering FittedFilter::at(std::span<const double> phases_rad) const {
  return spectrum_->lines(phases_rad).about(spectrum_->centre, spectrum_->passband / 2, spectrum_->fsr);
}

Placement FittedFilter::placed(std::span<const double> phases_rad) const {
  const Spectrum& spectrum = *spectrum_;
  const Lines lines = spectrum.lines(phases_rad);
  const double half = safe_share * spectrum.passband / 2;
  const double tallest =
      lines.highest(spectrum.centre - spectrum.passband, spectrum.centre + spectrum.passband).cell;
  Filtering best{.rejection_db = INFINITY};
  double shift = 0;
  for (int step = -placement_steps; step <= placement_steps; ++step) {
    const double share = real(step) / placement_steps;
    const double centre = tallest + share * half;
    Filtering own = lines.about(centre, half, spectrum.fsr);
    own.rejection_db += off_middle_db * square(share);
    if (own.rejection_db < best.rejection_db)
      std::tie(best, shift) = std::pair(own, centre - spectrum.centre);
  }
  Placement placement{best, spectrum.rad_a_cell};
  for (std::size_t m = 0; m < phases_rad.size(); ++m)
    placement.phases_rad[m] = phases_rad[m] + shift * spectrum.rad_a_cell[m];
  return placement;
}

}  // namespace etalon::fit
