#include "daemon/report/resonance_report.hpp"

#include <algorithm>

#include "synth/measure/air.hpp"

namespace etalon {
namespace {

std::string axis_unit(const Trace& trace) {
  if (trace.axis_kind == AxisKind::time_s) return "s";
  if (trace.axis_kind == AxisKind::wavelength_m) return "m";
  if (trace.axis_kind == AxisKind::frequency_hz) return "Hz";
  return numbers_samples(trace) ? "samples" : "axis units";
}

ResonanceSummary resonances_in_hz(const Channel& signal, const FittedCurve& curve, bool dips) {
  std::vector<double> power;
  power.reserve(curve.samples.size());
  for (const std::size_t sample : curve.samples) power.push_back(signal.values[sample]);
  return find_resonances(curve.detuning_hz, power, {.dips = dips, .axis_kind = AxisKind::frequency_hz});
}

}  // namespace

bool numbers_samples(const Trace& trace) {
  return trace.axis_kind == AxisKind::index &&
         std::ranges::adjacent_find(trace.axis, [](double one, double next) { return next != one + 1; }) ==
             trace.axis.end() &&
         (trace.axis.empty() || trace.axis.front() < 2);
}

ResonanceReport report_resonances(const Trace& trace, const FitOptions& channels) {
  ResonanceOptions options{.dips = channels.dips, .axis_kind = trace.axis_kind};
  if (channels.ramp) options.ramp = find_channel(trace, *channels.ramp).values;
  ResonanceReport report{find_resonances(trace.axis, find_channel(trace, channels.signal).values, options),
                         axis_unit(trace), channels.dips};
  if (std::optional<double>& length_m = report.summary.optical_length_m; length_m && trace.air_wavelengths) {
    // It goes as the inverse of a difference of wavenumbers.
    const double first_m = trace.axis.front();
    const double last_m = trace.axis.back();
    *length_m *=
        (1 / first_m - 1 / last_m) / (1 / vacuum_wavelength_m(first_m) - 1 / vacuum_wavelength_m(last_m));
    report.brought_to_vacuum = true;
  }
  return report;
}

ResonanceReport report_resonances(const Trace& trace, const FitOptions& channels, const FitSummary& fit) {
  if (!fit.reliable || fit.scale == Scale::nominal || fit.scale == Scale::axis) {
    return report_resonances(trace, channels);
  }
  return {resonances_in_hz(find_channel(trace, channels.signal), fit.curve, channels.dips), "Hz",
          channels.dips};
}

}  // namespace etalon
