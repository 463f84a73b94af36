#include "daemon/cli/design/figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "daemon/cli/design/wording.hpp"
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
  const std::size_t steps = std::max<std::size_t>(4096, resolving_points(etalon, 2 * reach_hz, 1U << 20U));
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
  // The exact peaks go in too, so that the plot shows the figures that are printed.
  std::vector<double> detuning_hz = resolving_detunings_hz(etalon, reach_hz);
  for (const Peak& peak : transmission_peaks(etalon, -reach_hz, reach_hz)) {
    detuning_hz.push_back(peak.detuning_hz);
  }
  std::ranges::sort(detuning_hz);

  Panel spectrum = spectrum_panel({etalon_series("etalon", etalon, detuning_hz, Ink::blue)});
  if (shape) {
    const auto wanted = [&shape](std::size_t k) { return shape->amplitude[k] * shape->amplitude[k]; };
    spectrum.series.push_back(in_decibels("identified target", shape->detuning_hz, wanted, Ink::orange));
  }
  Figure figure{.title = fmt::format("Optical lengths {} cm", centimetres(etalon.optical_lengths_m)),
                .notes = {"Reflectivities " + listed(etalon.reflectivities)}};
  if (band) {
    const Merit found = merit(etalon, *band);
    mark_band(spectrum, *band, found, goal_db);
    figure.notes.push_back(fmt::format("{}: rejection {:.2f} dB, insertion loss {:.2f} dB",
                                       describe_band(*band, fibre), found.rejection_db,
                                       found.insertion_loss_db));
  }
  figure.panels.push_back(std::move(spectrum));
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
