#include "synth/fit/report/curve.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/model/effects.hpp"
#include "synth/fit/model/signal.hpp"

namespace etalon::fit {
namespace {

void add_sweep_to_curve(const Record& record, const Model& model, double knot_hz, const Sweep& sweep,
                        double stretch, FittedCurve& curve) {
  const Detector& detector = record.detectors.front();
  // A cell for each sample.
  const Grid grid(record, sweep, {knot_hz, 0});
  const Conditions conditions = conditions_along(model, sweep, grid);
  const Clipping none;
  const Table power = stack_power(grid, conditions, detector.port);
  const Signal signal(model, 0, {detector.port, detector.range}, grid, conditions, none, power);
  const Ramps detunings_hz = grid.ramps(conditions[conditions.at.detuning()] / stretch);
  const Ramps envelope = grid.ramps(conditions[conditions.at.of(0, Quantities::log_gain)].exp());
  const Ramps offsets = grid.ramps(conditions[conditions.at.of(0, Quantities::offset)]);

  curve.slope_starts.push_back(curve.samples.size());
  std::size_t sample = sweep.window.begin;
  for (Eigen::Index row = 0; row < grid.intervals(); ++row) {
    for (Eigen::Index cell = 0; cell < grid.cells; ++cell, ++sample) {
      if (detector.is_clipped(sample)) continue;
      const double hum = detector.channel->values[sample] - detector.signal[sample];
      curve.samples.push_back(sample);
      curve.detuning_hz.push_back(detunings_hz.at(cell)[row]);
      curve.envelope.push_back(envelope.at(cell)[row]);
      curve.offset.push_back(offsets.at(cell)[row] + hum);
      curve.model.push_back(signal.values()(row, cell) + hum);
    }
  }
}

}  // namespace

FittedCurve fitted_curve(const Record& record, const Model& model, double knot_hz, double stretch) {
  const Detector& detector = record.detectors.front();
  std::vector<const Sweep*> sweeps;
  std::size_t most = 0;
  for (const Sweep& sweep : model.sweeps) {
    sweeps.push_back(&sweep);
    most += sweep.window.size();
  }
  std::ranges::sort(sweeps, {}, &Sweep::segment);
  FittedCurve curve{.noise = detector.noise};
  curve.samples.reserve(most);
  for (auto* const list : {&curve.detuning_hz, &curve.model, &curve.envelope, &curve.offset})
    list->reserve(most);
  for (const Sweep* sweep : sweeps) add_sweep_to_curve(record, model, knot_hz, *sweep, stretch, curve);
  double sum = 0;
  for (std::size_t i = 0; i < curve.samples.size(); ++i) {
    sum += square(detector.channel->values[curve.samples[i]] - curve.model[i]);
  }
  curve.rms_residual = std::sqrt(sum / real(std::max<std::size_t>(curve.samples.size(), 1)));
  return curve;
}

}  // namespace etalon::fit
