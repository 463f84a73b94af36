#include "synth/fit/track/fitted_stack.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/model/effects.hpp"
#include "synth/fit/model/signal.hpp"

namespace etalon::fit {
namespace {

/// The inverse of the power is smooth, and a parabola near a peak. So a few points to a line will do, and
/// even those are not needed for the narrowest lines, which would take too long.
constexpr double filter_cell_linewidths = 0.5;
constexpr double finest_filter_cell_fsrs = 5e-4;
constexpr double most_filter_cells = 1e6;
/// Gratings hardly change between two knots.
constexpr double filter_knots = 256;
/// Of the passband, for Filtering::safe_rejection_db.
constexpr double middle_share = 0.1;
constexpr double safe_share = 0.8;

/// The highest power in some cells, with each peak taken from the parabola through its inverse.
double highest_power(std::span<const double> powers) {
  /// A parabola that dips further below its points than this has not resolved its line.
  constexpr double least_dip = 1e-3;
  double highest = std::max(powers.front(), powers.back());
  for (std::size_t i = 1; i + 1 < powers.size(); ++i) {
    if (powers[i] <= powers[i - 1] || powers[i] < powers[i + 1]) continue;
    const double before = 1 / powers[i - 1];
    const double here = 1 / powers[i];
    const double after = 1 / powers[i + 1];
    const double least = here - square(after - before) / (8 * (before + after - 2 * here));
    highest = std::max(highest, std::min(1 / std::max(least, least_dip * here), 1.0));
  }
  return highest;
}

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
  Range middle;           ///< In cells, as are the rest.
  Range safe;
  Range passband;
  Range whole;
};

// The model is swept over a spectrum that has no detector.
FittedFilter::FittedFilter(const FittedStack& stack, const Band& band, double centre_hz) {
  Model model = stack.model;
  const double middle_hz = stack.stretch * centre_hz;
  const double reach_hz = stack.stretch * band.fsr_hz;
  const double cell_hz = std::clamp(
      std::max(filter_cell_linewidths * model.narrowest_hz(), finest_filter_cell_fsrs * model.least_fsr_hz()),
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
  const auto within = [&](double offset_hz) {
    const double cells = std::floor(stack.stretch * offset_hz / cell_hz);
    return Range{static_cast<std::size_t>(half - cells), static_cast<std::size_t>(half + cells) + 1};
  };
  spectrum_ = std::make_shared<const Spectrum>(
      Spectrum{grid, conditions_along(model, model.sweeps.front(), grid),
               within(middle_share * band.passband_hz / 2), within(safe_share * band.passband_hz / 2),
               within(band.passband_hz / 2), within(band.fsr_hz - band.passband_hz / 2)});
}

Filtering FittedFilter::at(std::span<const double> phases_rad) const {
  Conditions conditions = spectrum_->conditions;
  for (std::size_t m = 0; m < phases_rad.size(); ++m) conditions[Quantities::phase(m)] += phases_rad[m];
  const Table in_order = stack_power(spectrum_->grid, conditions, Port::transmitted).transpose();
  const std::span powers(in_order.data(), static_cast<std::size_t>(in_order.size()));
  const auto beyond = [&, whole = spectrum_->whole](Range band) {
    return std::max(highest_power(Range{whole.begin, band.begin + 1}.of(powers)),
                    highest_power(Range{band.end - 1, whole.end}.of(powers)));
  };
  const double peak = highest_power(spectrum_->passband.of(powers));
  return {decibels(beyond(spectrum_->passband) / peak), decibels(peak),
          decibels(beyond(spectrum_->safe) / highest_power(spectrum_->middle.of(powers)))};
}

}  // namespace etalon::fit
