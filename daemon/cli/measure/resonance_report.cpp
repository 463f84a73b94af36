#include "daemon/cli/measure/resonance_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>

#include "daemon/analysis/analysis_figure.hpp"
#include "synth/model/units.hpp"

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

ResonanceReport report_resonances(const Recording& recording, bool dips, const FitSummary* fit) {
  const Trace& trace = recording.trace;
  const Channel& signal = find_channel(trace, recording.channels.signal);
  if (fit != nullptr && fit->reliable && fit->scale != Scale::nominal && fit->scale != Scale::axis) {
    return {resonances_in_hz(signal, fit->curve), "Hz"};
  }
  ResonanceOptions options{.dips = dips};
  if (recording.channels.ramp) options.ramp = find_channel(trace, *recording.channels.ramp).values;
  return {find_resonances(trace.axis, signal.values, options), axis_unit(trace.axis_kind)};
}

nlohmann::ordered_json resonance_json(const ResonanceReport& report) {
  constexpr double null = std::numeric_limits<double>::quiet_NaN();  // As JSON prints it.
  const ResonanceSummary& summary = report.summary;
  return {{"count", summary.resonances.size()},
          {"fsr", summary.fsr.value_or(null)},
          {"fwhm", summary.fwhm.value_or(null)},
          {"finesse", summary.finesse.value_or(null)},
          {"unit", report.unit}};
}

std::string resonance_text(const ResonanceReport& report) {
  const auto with_unit = [&report](double value) {
    return report.unit == "samples" ? fmt::format("{:.4g} samples", value)
                                    : format_quantity(value, report.unit);
  };
  const ResonanceSummary& summary = report.summary;
  std::string text =
      fmt::format("{} resonance{}", summary.resonances.size(), summary.resonances.size() == 1 ? "" : "s");
  if (summary.fsr) text += ", FSR (median spacing) " + with_unit(*summary.fsr);
  if (summary.fwhm) text += ", FWHM " + with_unit(*summary.fwhm);
  if (summary.finesse) text += fmt::format(", finesse {:.1f}", *summary.finesse);
  return text + "\n";
}

Figure resonance_figure(const Recording& recording, const ResonanceReport& report) {
  Panel panel = channel_panel(recording.trace, find_channel(recording.trace, recording.channels.signal));
  const double factor = axis_scale(recording.trace).factor;
  Series tips{.label = "resonance", .stroke = Stroke::dots, .ink = Ink::red};
  Series widths{.label = "width at half height", .ink = Ink::orange};
  for (const Resonance& resonance : report.summary.resonances) {
    tips.x.push_back(factor * resonance.centre);
    tips.y.push_back(resonance.baseline + resonance.height);
    for (const double side : {-0.5, 0.5, std::numeric_limits<double>::quiet_NaN()}) {
      widths.x.push_back(factor * (resonance.centre + side * resonance.width));
      widths.y.push_back(resonance.baseline + resonance.height / 2);
    }
  }
  panel.series.push_back(std::move(tips));
  panel.series.push_back(std::move(widths));
  return {recording.name, {resonance_text(report)}, {std::move(panel)}};
}

}  // namespace etalon
