#include "daemon/cli/design/figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "daemon/cli/design/wording.hpp"
#include "synth/design/spectrum.hpp"
#include "synth/identify/poles.hpp"
#include "synth/identify/target.hpp"
#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

constexpr double hz_per_ghz = 1e9;

template <typename Power>
Series in_decibels(std::string label, const std::vector<double>& detuning_hz, const Power& power_at, Ink ink,
                   Stroke stroke = Stroke::line) {
  Series series{.label = std::move(label), .stroke = stroke, .ink = ink};
  for (std::size_t k = 0; k < detuning_hz.size(); ++k) {
    series.x.push_back(detuning_hz[k] / hz_per_ghz);
    series.y.push_back(decibels(power_at(k)));
  }
  return series;
}

Series etalon_series(std::string label, const Etalon& etalon, const std::vector<double>& detuning_hz,
                     Ink ink) {
  return in_decibels(
      std::move(label), detuning_hz, [&](std::size_t k) { return transmission(etalon, detuning_hz[k]); },
      ink);
}

Series target_series(const Response& target) {
  return in_decibels(
      "target", target.detuning_hz, [&](std::size_t k) { return std::norm(target.field[k]); }, Ink::orange);
}

Panel spectrum_panel(std::vector<Series> series) {
  return {.x_label = "Detuning (GHz)", .y_label = "Transmission (dB)", .series = std::move(series)};
}

Panel poles_panel(const Poles& poles) {
  constexpr double in_view = 2;
  Series circle{.label = "unit circle", .ink = Ink::grey};
  for (int degree = 0; degree <= 360; ++degree) {
    circle.x.push_back(std::cos(degree * std::numbers::pi / 180));
    circle.y.push_back(std::sin(degree * std::numbers::pi / 180));
  }
  Series marks{
      .label = counted(poles.places.size(), "pole", "poles"), .stroke = Stroke::crosses, .ink = Ink::red};
  for (const std::complex<double> pole : poles.places) {
    if (std::abs(pole) > in_view) continue;
    marks.x.push_back(pole.real());
    marks.y.push_back(pole.imag());
  }
  if (marks.x.size() < poles.places.size()) {
    marks.label += fmt::format(", {} of them out of view", poles.places.size() - marks.x.size());
  }
  return {.x_label = fmt::format("Re z (one turn is {})", format_quantity(poles.period_hz, "Hz")),
          .y_label = "Im z",
          .series = {circle, marks},
          .equal_scales = true};
}

void mark_band(Panel& panel, const Band& band, const Merit& found, std::optional<double> goal_db) {
  const double near_ghz = band.passband_hz / 2 / hz_per_ghz;
  const double far_ghz = band.fsr_hz / hz_per_ghz - near_ghz;
  panel.shades.push_back({"passband", {-near_ghz, near_ghz}});
  panel.series.push_back({fmt::format("highest in the stopband: {:.2f} dB", found.rejection_db),
                          {found.stopband.detuning_hz / hz_per_ghz},
                          {decibels(found.stopband.power)},
                          Stroke::crosses,
                          Ink::purple});
  if (!goal_db) return;
  const double level_db = *goal_db - found.insertion_loss_db;  // Rejection counts from the passband's peak.
  panel.series.push_back({fmt::format("goal: {:g} dB", *goal_db),
                          {-far_ghz, -near_ghz, 0, near_ghz, far_ghz},
                          {level_db, level_db, NAN, level_db, level_db},
                          Stroke::dashes,
                          Ink::red});
}

/// With the exact peaks, so that a plot shows the figures that are printed.
Series spectrum_series(std::string label, const DesignSpectrum& spectrum, std::vector<double> detuning_hz,
                       Ink ink) {
  for (const Peak& peak : spectrum.peaks(detuning_hz.front(), detuning_hz.back()))
    detuning_hz.push_back(peak.detuning_hz);
  std::ranges::sort(detuning_hz);
  const std::vector<double> power = spectrum.power(detuning_hz);
  return in_decibels(std::move(label), detuning_hz, [&power](std::size_t k) { return power[k]; }, ink);
}

Panel passband_panel(const DesignSpectrum& spectrum, const Band& band, const Merit& found) {
  constexpr double hz_per_mhz = 1e6;
  constexpr int steps = 2000;
  const PassbandShape shape = spectrum.passband();
  const double low_hz = std::max(shape.low_hz - shape.bandwidth_hz() / 2, -band.passband_hz);
  const double high_hz = std::min(shape.high_hz + shape.bandwidth_hz() / 2, band.passband_hz);
  std::vector<double> detuning_hz(steps + 1);
  for (int k = 0; k <= steps; ++k) detuning_hz[k] = low_hz + (high_hz - low_hz) * k / steps;
  Series curve = spectrum_series("", spectrum, detuning_hz, Ink::blue);
  for (double& x : curve.x) x *= hz_per_ghz / hz_per_mhz;
  const double top_db = decibels(found.passband.power);
  const auto level = [&](std::string label, double level_db, Ink ink) {
    return Series{std::move(label),
                  {shape.low_hz / hz_per_mhz, shape.high_hz / hz_per_mhz},
                  {level_db, level_db},
                  Stroke::dashes,
                  ink};
  };

  const double depth_db = std::max(10.0, 1.3 * shape.ripple_db);
  return {.x_label = "The passband close up: detuning (MHz)",
          .y_label = "Transmission (dB)",
          .series = {curve,
                     level("bandwidth " + format_quantity(shape.bandwidth_hz(), "Hz", 3),
                           top_db + decibels(0.5), Ink::green),
                     level(fmt::format("ripple {:.2f} dB", shape.ripple_db), top_db - shape.ripple_db,
                           Ink::purple)},
          .y_range = Interval{top_db - depth_db, top_db + depth_db / 10},
          .height = 0.7};
}

Panel order_panel(const Identification& found, std::string label, double (*figure)(const FitQuality&)) {
  Series line;
  for (const FitQuality& quality : found.tried) {
    line.x.push_back(static_cast<double>(quality.order));
    line.y.push_back(figure(quality));
  }
  const Series tried{"", line.x, line.y, Stroke::dots};
  const Series chosen{"chosen",
                      {static_cast<double>(found.quality.order)},
                      {figure(found.quality)},
                      Stroke::crosses,
                      Ink::red};
  return {.x_label = "Order", .y_label = std::move(label), .series = {line, tried, chosen}, .height = 0.6};
}

}  // namespace

std::vector<double> resolving_detunings_hz(const Etalon& etalon, double reach_hz) {
  constexpr std::size_t least_steps = 4096;
  constexpr std::size_t most_steps = 1U << 20U;
  const std::size_t steps = std::max(least_steps, resolving_points(etalon, 2 * reach_hz, most_steps));
  std::vector<double> detuning_hz(steps + 1);
  for (std::size_t k = 0; k <= steps; ++k) {
    detuning_hz[k] = reach_hz * (2 * static_cast<double>(k) / static_cast<double>(steps) - 1);
  }
  return detuning_hz;
}

Figure design_figure(const Design& design, std::optional<double> goal_db,
                     const std::optional<WantedShape>& shape) {
  const Etalon& etalon = design.etalon;
  const Fibre& fibre = design.fibre;
  const std::optional<Band>& band = design.band;
  double reach_hz = band ? band->fsr_hz + band->passband_hz
                         : 2 * free_spectral_range_hz(std::ranges::min(etalon.optical_lengths_m));
  if (shape && !band) reach_hz = std::max(-shape->detuning_hz.front(), shape->detuning_hz.back());
  const DesignSpectrum model(design, band.value_or(Band{reach_hz, reach_hz / 2}));
  Panel spectrum =
      spectrum_panel({spectrum_series("etalon", model, resolving_detunings_hz(etalon, reach_hz), Ink::blue)});
  if (shape) {
    const auto wanted = [&shape](std::size_t k) { return shape->amplitude[k] * shape->amplitude[k]; };
    spectrum.series.push_back(in_decibels("identified target", shape->detuning_hz, wanted, Ink::orange));
  }
  Figure figure{.title = fmt::format("Optical lengths {} cm", centimetres(etalon.optical_lengths_m)),
                .notes = {"Reflectivities " + listed(etalon.reflectivities)}};
  if (band) {
    const Merit found = model.merit();
    mark_band(spectrum, *band, found, goal_db);
    figure.notes.push_back(fmt::format("{}: rejection {:.2f} dB, insertion loss {:.2f} dB",
                                       describe_band(*band, fibre), found.rejection_db,
                                       found.insertion_loss_db));
    figure.panels.push_back(passband_panel(model, *band, found));
  }
  figure.panels.insert(figure.panels.begin(), std::move(spectrum));
  if (has_real_optics(design))
    figure.notes.emplace_back(
        "The spectrum is that of the real gratings and fibre, and the poles those of point mirrors.");
  if (const auto poles = etalon_poles(etalon)) {
    figure.panels.push_back(poles_panel(*poles));
  } else {
    figure.notes.emplace_back("No poles are shown: the lengths have no common unit that gives 600 or fewer.");
  }
  return figure;
}

Figure target_figure(const Etalon& etalon, const Response& target) {
  return {.title = "Target",
          .panels = {spectrum_panel(
              {etalon_series("etalon", etalon, target.detuning_hz, Ink::grey), target_series(target)})}};
}

Figure identification_figure(const Response& target, const Identification& found) {
  const Rational& function = found.function;
  const auto fitted = [&](std::size_t k) { return std::norm(function.at(target.detuning_hz[k])); };
  return {
      .title = fmt::format("Order {}: fit {:.4f} %, MSE {:.3g}", found.quality.order,
                           found.quality.fit_percent(), found.quality.mse),
      .panels = {
          spectrum_panel({target_series(target),
                          in_decibels("fit", target.detuning_hz, fitted, Ink::blue, Stroke::dashes)}),
          order_panel(found, "Fit (%)", [](const FitQuality& quality) { return quality.fit_percent(); }),
          order_panel(found, "log10 MSE", [](const FitQuality& quality) { return std::log10(quality.mse); }),
          poles_panel({function.period_hz, function.poles})}};
}

}  // namespace etalon
