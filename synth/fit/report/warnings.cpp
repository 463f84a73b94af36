#include "synth/fit/report/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "synth/fit/report/measurement.hpp"
#include "synth/fit/search/other_sweeps.hpp"
#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

/// The ends of a slope are often left out. Less than this share of it means that something broke it.
constexpr double least_usual_window = 0.85;

void warn_of_samples(const Record& record, const Model& model, std::vector<std::string>& warnings) {
  std::size_t clipped = 0;
  for (const Sweep& sweep : model.sweeps) {
    for (const Detector& detector : record.detectors) {
      for (std::size_t i = sweep.window.begin; i < sweep.window.end; ++i) {
        clipped += detector.is_clipped(i) ? 1 : 0;
      }
    }
    const Segment& segment = record.segments[sweep.segment];
    if (real(sweep.window.size()) > least_usual_window * real(segment.samples.size())) continue;
    warnings.push_back(
        fmt::format("only samples {} to {} were used of the slope from {} to {}: beyond them the sweep "
                    "breaks, as it does at a mode hop or a turn",
                    sweep.window.begin, sweep.window.end, segment.samples.begin, segment.samples.end));
  }
  if (clipped > 0)
    warnings.push_back(fmt::format("{} samples are clipped; widen the scope's range", clipped));
}

void warn_of_drift(const Record& record, const Model& model, std::vector<std::string>& warnings) {
  if (record.source == AxisSource::spectrum) {
    warnings.emplace_back(
        "the uncertainties take the spectrum's axis to be exact, and the etalon not to have drifted");
  } else if (!model.drifts() && !has_return_slope(record, model)) {
    warnings.push_back(
        fmt::format("one direction of sweep cannot tell drift from length, so the uncertainties allow for "
                    "{} rad/s; record a rising and a falling slope",
                    prior::unmeasured_drift_rad_per_s));
  }
  if (model.drift_changes()) {
    warnings.emplace_back("the drift changed during the scan; let the etalon settle under a cover");
  }
}

void warn_of_gratings(const Task& task, const Model& model, std::vector<std::string>& warnings) {
  if (!model.has_gratings()) return;
  const Etalon etalon = to_etalon(model);
  const double length_m = grating_length_m(task, model);
  if (task.fibre.grating_length_m == 0) {
    const std::vector<double> inside_m =
        optical_lengths_m(etalon.reflectivities, std::vector<double>(model.size()),
                          {.group_index = 1, .grating_length_m = length_m});
    warnings.push_back(
        fmt::format("the gratings have a length that the design does not give, so each fibre length takes "
                    "in up to {} of grating; give grating_length_mm",
                    format_quantity(std::ranges::max(inside_m), "m", 2)));
  } else if (length_m < least_uniform_share * task.fibre.grating_length_m) {
    warnings.push_back(
        fmt::format("the gratings act shorter than they are, as apodised ones do, so each fibre may be about "
                    "{} shorter than given; the optical lengths hold",
                    format_quantity(task.fibre.grating_length_m - length_m, "m", 2)));
  }
}

/// The effects that a user can do something about.
void warn_of_effects(const FitSummary& summary, std::vector<std::string>& warnings) {
  const auto first = [&](std::string_view name) -> const Effect* {
    const auto found = std::ranges::find(summary.effects, name, &Effect::name);
    return found == summary.effects.end() ? nullptr : &*found;
  };
  if (const Effect* hum = first("hum")) warnings.push_back(fmt::format("{} was taken out", hum->text));
  if (first("jitter") != nullptr || first("mains") != nullptr) {
    warnings.emplace_back("the laser's frequency jitters, which the uncertainties allow for");
  }
  if (first("birefringence") != nullptr) {
    warnings.emplace_back(
        "birefringence splits the resonances; both polarisations were fitted, and the phases are the "
        "brighter one's");
  }
}

void warn_of_scale(const FitOptions& options, Scale scale, std::vector<std::string>& warnings) {
  if (options.calibration && scale == Scale::nominal) {
    warnings.emplace_back(
        "the calibration was not used: it needs the ramp's channel, and a whole slope from turn to turn");
  }
  if (options.anchor && scale != Scale::anchor) {
    warnings.push_back(
        fmt::format("the anchor was not used, since the {} gives the scale", scale_name(scale)));
  }
}

}  // namespace

std::vector<std::string> find_warnings(const Task& task, const Model& model, const FitSummary& summary) {
  std::vector<std::string> warnings;
  warn_of_samples(task.record, model, warnings);
  warn_of_drift(task.record, model, warnings);
  warn_of_gratings(task, model, warnings);
  warn_of_effects(summary, warnings);
  warn_of_scale(task.options, summary.scale, warnings);
  return warnings;
}

}  // namespace etalon::fit
