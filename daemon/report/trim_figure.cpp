#include "daemon/report/trim_figure.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <functional>

#include "daemon/report/trim_text.hpp"

namespace etalon {
namespace {

constexpr std::array course_inks{Ink::blue, Ink::orange, Ink::green, Ink::red, Ink::purple, Ink::grey};

Series spectrum_series(const trim::Spectrum& spectrum, std::string label, Ink ink) {
  Series series{std::move(label), spectrum.offsets_hz, spectrum.levels_db, Stroke::line, ink};
  for (double& offset : series.x) offset /= 1e9;
  return series;
}

/// A lost sweep leaves a gap.
Series course_of(std::span<const trim::PhaseUpdate> updates, std::string label, Ink ink,
                 const std::function<double(const trim::PhaseUpdate&)>& value) {
  Series series{.label = std::move(label), .ink = ink, .width = 1.5};
  for (const trim::PhaseUpdate& update : updates) {
    series.x.push_back(update.time_s);
    series.y.push_back(update.reading ? value(update) : NAN);
  }
  return series;
}

}  // namespace

Figure trim_figure(const trim::TrimResult& result, const trim::Spectra& spectra,
                   std::span<const trim::PhaseUpdate> updates, const std::string& title) {
  const Panel spectrum{"from the passband (GHz)",
                       "measured (dB)",
                       {spectrum_series(spectra.before, "before", Ink::grey),
                        spectrum_series(spectra.after, "after", Ink::blue)}};
  Panel rejection{"",
                  "rejection (dB)",
                  {course_of(updates, "fitted", Ink::blue,
                             [](const auto& update) { return update.reading->rejection_db; }),
                   course_of(updates, "designed", Ink::grey,
                             [&](const auto& /*update*/) { return result.designed_db; })}};
  rejection.series.back().stroke = Stroke::dashes;
  Panel errors{"", "phase error (rad)"};
  for (std::size_t m = 0; m < result.optical_lengths_m.size(); ++m) {
    errors.series.push_back(course_of(updates, fmt::format("cavity {}", m + 1),
                                      course_inks.at(m % course_inks.size()),
                                      [m](const auto& update) { return update.reading->errors_rad[m]; }));
  }
  Panel voltages{"time (s)", "voltage (V)"};
  for (std::size_t j = 0; j < result.actuators.size(); ++j) {
    voltages.series.push_back(course_of(updates, fmt::format("actuator {}", j + 1),
                                        course_inks.at(j % course_inks.size()),
                                        [j](const auto& update) { return update.voltages_v->at(j); }));
  }
  rejection.height = errors.height = voltages.height = 0.65;
  return {title, {trim_sentence(result)}, {spectrum, rejection, errors, voltages}};
}

}  // namespace etalon
