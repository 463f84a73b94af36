#include "daemon/report/analysis_figure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <utility>

#include "daemon/report/length_style.hpp"
#include "daemon/report/report_text.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

constexpr double hz_per_ghz = 1e9;

void add_point(Series& series, double x, double y) {
  series.x.push_back(x);
  series.y.push_back(y);
}

std::string figure_title(const Analysis& analysis, const std::string& name) {
  if (!analysis.verdict) return name + (analysis.fit.reliable ? "" : ": NOT RELIABLE");
  const Verdict& verdict = *analysis.verdict;
  return name + ": " + verdict_label(in_capitals(outcome_name(verdict.outcome)), verdict.ratios_only);
}

std::vector<std::string> figure_notes(const Analysis& analysis) {
  const FitSummary& fit = analysis.fit;
  const std::string& reason = analysis.verdict ? analysis.verdict->reason : fit.reason;
  std::vector<std::string> notes;
  if (!reason.empty()) {
    notes.push_back(in_capitals(reason.substr(0, 1)) + reason.substr(1) + ".");
  }
  if (!fit.etalon) return notes;
  const std::vector<double> sigmas_m = fit.length_sigmas_m();
  const auto [length, error, decimals] = length_style(analysis.request.design.etalon.optical_lengths_m);
  for (std::size_t m = 0; m < fit.etalon->cavities(); ++m) {
    const double designed_m = analysis.request.design.etalon.optical_lengths_m[m];
    const double measured_m = fit.etalon->optical_lengths_m[m];
    notes.push_back(fmt::format(
        "Cavity {}: designed {:.{}f} {}, measured {:.{}f} {} \u00b1 {} ({:+.3f} {}), optical", m + 1,
        designed_m / length.metres, decimals, length.name, measured_m / length.metres, decimals, length.name,
        format_quantity(sigmas_m[m], "m", 2), (measured_m - designed_m) / error.metres, error.name));
  }
  notes.push_back(fmt::format("Scale: {}. Reflectivities {:.3f}. The residual is {:.2f} times the noise.",
                              verdict_label(scale_name(fit.scale), fit.scale == Scale::nominal),
                              fmt::join(fit.etalon->reflectivities, ", "),
                              fit.curve.rms_residual / fit.curve.noise));
  return notes;
}

/// Noise passes this many of its sigmas at one point in 700, so what stands above the floor is light.
constexpr double floor_sigmas = 3;

/// Of a mean of `run` samples, as a share of the full light. A merged trace is noisier about its peaks, where
/// that does not show, so the median counts.
double noise_floor(const Channel& signal, const FittedCurve& curve, std::span<const std::size_t> entries,
                   std::size_t run) {
  std::vector<double> sigmas;
  for (const std::size_t i : entries) {
    sigmas.push_back((signal.sigmas.empty() ? curve.noise : signal.sigmas[curve.samples[i]]) /
                     curve.envelope[i]);
  }
  if (sigmas.empty()) return 0;
  const auto middle = sigmas.begin() + std::ssize(sigmas) / 2;
  std::ranges::nth_element(sigmas, middle);
  return floor_sigmas * *middle / std::sqrt(static_cast<double>(run));
}

// The passband and its neighbours, with the dark level and the power ramp taken out. Trace and fit are
// averaged alike, since single samples would show little but the scope's lowest codes.
Panel close_look_panel(const Channel& signal, const Analysis& analysis) {
  const FittedCurve& curve = analysis.fit.curve;
  const double centre_hz = analysis.outlook ? analysis.outlook->centre_hz : 0;
  const double longest_fsr_hz =
      free_spectral_range_hz(std::ranges::max(analysis.fit.etalon->optical_lengths_m));
  const std::vector<std::size_t> entries = entries_near(
      curve, centre_hz, analysis.outlook ? 1.1 * analysis.outlook->band.fsr_hz : 4 * longest_fsr_hz);

  constexpr std::size_t most_points = 2500;
  const std::size_t run = 1 + entries.size() / most_points;
  const double floor = noise_floor(signal, curve, entries, run);
  Series measured{
      .label = run > 1 ? fmt::format("trace, one slope, in means of {} samples", run) : "trace, one slope",
      .width = 2};
  Series fitted{.label = "fit", .ink = Ink::orange};
  for (std::size_t first = 0; first + run <= entries.size(); first += run) {
    double trace_power = 0;
    double fit_power = 0;
    for (const std::size_t i : std::span(entries).subspan(first, run)) {
      trace_power += (signal.values[curve.samples[i]] - curve.offset[i]) / curve.envelope[i];
      fit_power += (curve.model[i] - curve.offset[i]) / curve.envelope[i];
    }
    const double ghz = curve.detuning_hz[entries[first + run / 2]] / hz_per_ghz;
    add_point(measured, ghz, decibels(std::max(trace_power / static_cast<double>(run), floor)));
    add_point(fitted, ghz, decibels(fit_power / static_cast<double>(run)));
  }

  double top_db = -std::numeric_limits<double>::infinity();
  double bottom_db = 0;
  for (const double db : fitted.y) {
    top_db = std::max(top_db, db);
    bottom_db = std::min(bottom_db, db);
  }
  Panel panel{.x_label = "Detuning (GHz)",
              .y_label = analysis.request.fit.dips ? "Reflection (dB)" : "Transmission (dB)",
              .series = {measured, fitted}};
  constexpr double least_depth_db = 10;  // Where all is noise there is still a decade to see.
  constexpr double most_depth_db = 65;
  constexpr double margin_below_db = 5;
  const double floor_db = std::min(decibels(floor), top_db - least_depth_db);
  bottom_db = std::max(bottom_db - margin_below_db, top_db - most_depth_db);
  if (floor_db > bottom_db) {
    bottom_db = floor_db;
    panel.y_label += ", to the noise";
  }
  if (std::isfinite(top_db)) panel.y_range = Interval{bottom_db, top_db + 3};
  if (analysis.outlook) {
    const double half_hz = analysis.outlook->band.passband_hz / 2;
    panel.shades.push_back(
        {"passband", {(centre_hz - half_hz) / hz_per_ghz, (centre_hz + half_hz) / hz_per_ghz}});
  }
  return panel;
}

}  // namespace

Figure analysis_figure(const Trace& trace, const Analysis& analysis, const std::string& name) {
  const Channel& signal = find_channel(trace, analysis.request.fit.signal);
  Figure figure{figure_title(analysis, name), figure_notes(analysis), {channel_panel(trace, signal)}};
  const FittedCurve& curve = analysis.fit.curve;
  if (!analysis.fit.etalon || curve.samples.empty()) return figure;

  Panel& whole = figure.panels.front();
  const std::vector<double>& axis = whole.series.front().x;
  Series fitted{.label = "fit", .ink = Ink::orange};
  Series residual{.ink = Ink::grey};
  for (std::size_t i = 0; i < curve.samples.size(); ++i) {
    const std::size_t sample = curve.samples[i];
    if (i > 0 && sample != curve.samples[i - 1] + 1) {  // Samples that were left out show as a gap.
      add_point(fitted, axis[sample], std::numeric_limits<double>::quiet_NaN());
      add_point(residual, axis[sample], std::numeric_limits<double>::quiet_NaN());
    }
    add_point(fitted, axis[sample], curve.model[i]);
    add_point(residual, axis[sample], signal.values[sample] - curve.model[i]);
  }
  const auto [first, last] = std::ranges::minmax(axis);
  Panel residuals{.x_label = std::exchange(whole.x_label, ""),
                  .y_label = signal.unit.empty() ? "Residual" : fmt::format("Residual ({})", signal.unit),
                  .series = {std::move(residual)},
                  .x_range = Interval{first, last},
                  .height = 0.55};
  whole.series.front().width = 2.5;
  whole.series.push_back(std::move(fitted));
  figure.panels.push_back(std::move(residuals));
  figure.panels.push_back(close_look_panel(signal, analysis));
  return figure;
}

}  // namespace etalon
