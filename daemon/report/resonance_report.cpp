#include "daemon/report/resonance_report.hpp"

#include <cmath>

namespace etalon {
namespace {

std::string axis_unit(AxisKind kind) {
  if (kind == AxisKind::time_s) return "s";
  if (kind == AxisKind::wavelength_m) return "m";
  return kind == AxisKind::frequency_hz ? "Hz" : "samples";
}

// The frequency that the laser has travelled by each sample that the fit used: it rises through every turn.
ResonanceSummary resonances_in_hz(const Channel& signal, const FittedCurve& curve) {
  std::vector<double> travelled_hz{0};
  std::vector<double> power{signal.values[curve.samples.front()]};
  for (std::size_t i = 1; i < curve.samples.size(); ++i) {
    travelled_hz.push_back(travelled_hz.back() + std::abs(curve.detuning_hz[i] - curve.detuning_hz[i - 1]));
    power.push_back(signal.values[curve.samples[i]]);
  }
  return find_resonances(travelled_hz, power, {.ramp = curve.detuning_hz});
}

}  // namespace

ResonanceReport report_resonances(const Trace& trace, const FitOptions& channels, bool dips) {
  ResonanceOptions options{.dips = dips};
  if (channels.ramp) options.ramp = find_channel(trace, *channels.ramp).values;
  return {find_resonances(trace.axis, find_channel(trace, channels.signal).values, options),
          axis_unit(trace.axis_kind)};
}

ResonanceReport report_resonances(const Trace& trace, const FitOptions& channels, const FitSummary& fit) {
  if (!fit.reliable || fit.scale == Scale::nominal || fit.scale == Scale::axis) {
    return report_resonances(trace, channels, false);
  }
  return {resonances_in_hz(find_channel(trace, channels.signal), fit.curve), "Hz"};
}

}  // namespace etalon
