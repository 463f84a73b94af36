#include "daemon/report/trace_figure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "daemon/report/resonance_text.hpp"
#include "synth/files/trace/heading.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

struct DrawnAxis {
  std::string label;
  double factor;  // From SI to the unit of the label.
};

DrawnAxis drawn_axis(const Trace& trace) {
  if (trace.axis_kind == AxisKind::index || trace.axis.empty()) {
    return {numbers_samples(trace) ? "Sample" : "Axis (unit unknown)", 1};
  }
  if (trace.axis_kind == AxisKind::wavelength_m) {
    return {trace.air_wavelengths ? "Wavelength in air (nm)" : "Wavelength (nm)", 1e9};
  }
  if (trace.axis_kind == AxisKind::frequency_hz) {
    return trace.axis.back() < 1e12 ? DrawnAxis{"Frequency (GHz)", 1e-9}
                                    : DrawnAxis{"Frequency (THz)", 1e-12};
  }
  const double duration_s = std::abs(trace.axis.back() - trace.axis.front());
  if (duration_s < 1e-4) return {"Time (\u00b5s)", 1e6};
  return duration_s < 0.1 ? DrawnAxis{"Time (ms)", 1e3} : DrawnAxis{"Time (s)", 1};
}

/// A heading's own unit need not be the one that is drawn: "P [dB]" has been made linear, and "CH1 (mV)"
/// volts.
std::string level_label(const std::string& name, const std::string& unit) {
  if (!read_heading(name).unit) return unit.empty() ? name : fmt::format("{} ({})", name, unit);
  const std::string_view bare = std::string_view(name).substr(0, name.find_last_of("(["));
  return fmt::format("{} ({})", bare.substr(0, bare.find_last_not_of(' ') + 1),
                     unit.empty() ? "linear" : unit);
}

/// A fitted tip may lie below zero, so marks are kept to the levels that the trace has.
void mark_resonances(Panel& panel, const std::vector<Resonance>& resonances, double factor, double lowest) {
  Series tips{.label = "resonance", .stroke = Stroke::dots, .ink = Ink::red};
  Series widths{.label = "width at half height", .ink = Ink::orange, .width = 2};
  for (const Resonance& line : resonances) {
    tips.x.push_back(factor * line.centre);
    const bool deep_dip = line.height < 0 && line.extinction_db;
    tips.y.push_back(std::max(
        deep_dip ? line.baseline / power_ratio(*line.extinction_db) : line.baseline + line.height, lowest));
    for (const double side : {-0.5, 0.5, std::numeric_limits<double>::quiet_NaN()}) {
      widths.x.push_back(factor * (line.centre + side * line.width));
      widths.y.push_back(line.baseline + line.height / 2);
    }
  }
  panel.series.push_back(std::move(tips));
  panel.series.push_back(std::move(widths));
}

/// Of the axis: round one period, or else round the tallest resonance.
std::optional<Interval> closer_look(const ResonanceSummary& found) {
  constexpr double margin_periods = 0.3;
  constexpr double margin_widths = 8;
  if (found.one_period) {
    const auto [low, high] = std::minmax(found.one_period->first, found.one_period->second);
    return Interval{low - margin_periods * (high - low), high + margin_periods * (high - low)};
  }
  if (found.resonances.empty()) return std::nullopt;
  const Resonance tallest =
      std::ranges::max(found.resonances, {}, [](const Resonance& line) { return std::abs(line.height); });
  return Interval{tallest.centre - margin_widths * tallest.width,
                  tallest.centre + margin_widths * tallest.width};
}

Panel part_of(Panel panel, Interval x) {
  for (Series& series : panel.series) {
    series.label.clear();
    for (std::size_t i = 0; i < series.x.size(); ++i) {
      if (series.x[i] < x.low || series.x[i] > x.high) series.y[i] = std::numeric_limits<double>::quiet_NaN();
    }
  }
  for (Shade& shade : panel.shades) shade.label.clear();
  panel.x_range = x;
  return panel;
}

}  // namespace

Panel channel_panel(const Trace& trace, const Channel& channel) {
  const DrawnAxis axis = drawn_axis(trace);
  Series series{.label = "trace", .x = trace.axis, .y = channel.values};
  for (double& x : series.x) x *= axis.factor;
  Panel panel{.x_label = axis.label, .y_label = level_label(channel.name, channel.unit)};
  panel.series.push_back(std::move(series));
  return panel;
}

Figure resonance_figure(const Trace& trace, const Channel& signal, const std::string& decibel_unit,
                        const ResonanceReport& report, const std::string& name) {
  const ResonanceSummary& found = report.summary;
  const double factor = drawn_axis(trace).factor;
  Panel whole = channel_panel(trace, signal);
  if (!found.resonances.empty())
    mark_resonances(whole, found.resonances, factor, std::ranges::min(signal.values));
  if (!decibel_unit.empty()) {
    whole.y_label = level_label(signal.name, decibel_unit);
    for (Series& series : whole.series) std::ranges::transform(series.y, series.y.begin(), decibels);
  }
  if (found.one_period) {
    const auto [low, high] = std::minmax(found.one_period->first, found.one_period->second);
    whole.shades.push_back({"one FSR", {factor * low, factor * high}});
  }
  Figure figure{name, {resonance_text(resonance_figures(report))}, {whole}};
  if (std::string doubt = resonance_doubt(report); !doubt.empty()) figure.notes.push_back("Note: " + doubt);
  const auto [first, last] = std::ranges::minmax(trace.axis);
  if (const auto close = closer_look(found); close && 2 * (close->high - close->low) < last - first) {
    figure.panels.push_back(part_of(std::move(whole), {factor * close->low, factor * close->high}));
  }
  return figure;
}

}  // namespace etalon
