#include "synth/fit/record_fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/fit/model/priors.hpp"
#include "synth/fit/report/summary.hpp"
#include "synth/model/input_error.hpp"

namespace etalon::fit {
namespace {

/// Fewer resonances than this show no period.
constexpr std::size_t fewest_resonances = 3;

void check_measured(std::string_view what, double value, double sigma, std::string_view unit) {
  if (!std::isfinite(value) || value <= 0) {
    throw InputError(fmt::format("{} is {} {}; give a value above 0", what, value, unit));
  }
  if (!std::isfinite(sigma) || sigma < 0) {
    throw InputError(fmt::format("the uncertainty of {} is {} {}; give 0 or more", what, sigma, unit));
  }
}

}  // namespace

void check_options(const Design& design, const FitOptions& options) {
  check_etalon(design.etalon);
  if (design.etalon.cavities() > most_cavities) {
    throw InputError(
        fmt::format("the design has {} cavities, and a fit takes at most {}; measure it in parts",
                    design.etalon.cavities(), most_cavities));
  }
  if (options.dips && options.reflected) {
    throw InputError(
        "both the signal and a second channel are given as the reflected light; give only one of them so");
  }
  if (options.reference) {
    check_measured("the reference's FSR", options.reference->fsr_hz, options.reference->fsr_sigma_hz, "Hz");
  }
  if (options.calibration) {
    check_measured("the calibrated span", options.calibration->middle_span_hz, options.calibration->sigma_hz,
                   "Hz");
  }
  if (!options.anchor) return;
  check_measured("the anchor's length", options.anchor->optical_length_m, options.anchor->sigma_m, "m");
  if (options.anchor->cavity >= design.etalon.cavities()) {
    throw InputError(fmt::format("the anchor is cavity {}, which the design lacks; give one from 1 to {}",
                                 options.anchor->cavity + 1, design.etalon.cavities()));
  }
}

std::variant<Channels, Doubt> examine_channels(const Trace& trace, const FitOptions& options) {
  if (trace.samples() < fewest_segment_samples) {
    return Doubt{"undersampled", fmt::format("the trace has only {} samples; record at least {}",
                                             trace.samples(), fewest_segment_samples)};
  }
  std::vector<std::pair<std::string, Port>> detectors{
      {options.signal, options.dips ? Port::reflected : Port::transmitted}};
  if (options.reflected) detectors.emplace_back(*options.reflected, Port::reflected);
  Channels channels;
  for (const auto& [name, port] : detectors) {
    const Channel& channel = find_channel(trace, name);
    if (std::ranges::min(channel.values) == std::ranges::max(channel.values)) {
      return Doubt{"no_light", fmt::format("channel '{}' never changes; "
                                           "check that light reaches the detector, and the scope's range",
                                           channel.name)};
    }
    channels.detectors.push_back(examine_detector(channel, port));
  }
  if (options.ramp) channels.ramp = find_channel(trace, *options.ramp).values;
  if (options.reference) {
    channels.reference = find_channel(trace, options.reference->channel).values;
    channels.reference_fsr_hz = options.reference->fsr_hz;
  }
  return channels;
}

std::optional<Doubt> doubt_of_record(const Record& record) {
  if (record.segments.empty() && record.source == AxisSource::reference) {
    return Doubt{"no_fringes",
                 "the reference shows no steady run of three fringes or more on any slope; "
                 "check its channel and its light, or fit without it"};
  }
  if (record.segments.empty()) {
    return Doubt{"undersampled",
                 fmt::format("no slope has as many as {} samples; record fewer periods, or more samples",
                             fewest_segment_samples)};
  }
  if (std::ranges::any_of(record.segments, [](const Segment& segment) {
        return segment.resonances.size() >= fewest_resonances;
      })) {
    return std::nullopt;
  }
  return Doubt{"no_light",
               "fewer than three resonances stand above the noise on any slope; check that light reaches the "
               "detector, that the laser is swept, and that the signal is the detector's channel"};
}

FitSummary fit_record(Record record, const Design& design, const FitOptions& options,
                      const std::function<void(const Task&, const Selection&)>& keep) {
  if (const std::optional<Doubt> doubt = doubt_of_record(record)) return refusal(*doubt);
  Model model = design_model(record, design);
  const Task task{std::move(record), std::move(model), design.fibre, options};
  std::optional<Selection> selection = select_model(task);
  task.announce("working out the uncertainty");
  FitSummary summary = selection ? summarise(task, *selection) : refusal(doubt_of_no_match(task, nullptr));
  if (task.is_stopped()) return refusal({"stopped", "the fit was stopped before it finished; run it again"});
  if (selection && keep) keep(task, *selection);
  return summary;
}

}  // namespace etalon::fit
