#include "synth/fit/fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/fit/model/priors.hpp"
#include "synth/fit/prepare/turns.hpp"
#include "synth/fit/report/summary.hpp"
#include "synth/measure/air.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

/// Fewer resonances than this show no period.
constexpr std::size_t fewest_resonances = 3;
/// A record that is fitted without its supposed turns must be explained this far, to show that it had none.
constexpr double least_unsplit_share = 0.8;

void check_measured(std::string_view what, double value, double sigma, std::string_view unit) {
  if (!std::isfinite(value) || value <= 0) {
    throw InputError(fmt::format("{} is {} {}; give a value above 0", what, value, unit));
  }
  if (!std::isfinite(sigma) || sigma < 0) {
    throw InputError(fmt::format("the uncertainty of {} is {} {}; give 0 or more", what, sigma, unit));
  }
}

void check_options(const Design& design, const FitOptions& options) {
  check_etalon(design.etalon);
  if (design.etalon.cavities() > fit::most_cavities) {
    throw InputError(
        fmt::format("the design has {} cavities, and a fit takes at most {}; measure it in parts",
                    design.etalon.cavities(), fit::most_cavities));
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

/// Throws unless each channel that the options name has one role.
void check_roles(const Trace& trace, const FitOptions& options) {
  std::vector<std::pair<const Channel*, std::string_view>> roles;
  const auto add = [&](const std::string& name, std::string_view role) {
    const Channel& channel = find_channel(trace, name);
    for (const auto& [taken, other_role] : roles) {
      if (taken != &channel) continue;
      throw InputError(
          fmt::format("channel '{}' is given as both the {} and the {}; choose another for one of them",
                      channel.name, other_role, role));
    }
    roles.emplace_back(&channel, role);
  };
  add(options.signal, "signal");
  if (options.reflected) add(*options.reflected, "reflected light");
  if (options.ramp) add(*options.ramp, "ramp");
  if (options.reference) add(options.reference->channel, "reference");
}

FitSummary fit_record(fit::Record record, const Design& design, const FitOptions& options) {
  if (record.segments.empty() && record.source == fit::AxisSource::reference) {
    return fit::refusal(
        {"no_fringes",
         "the reference shows no steady run of three fringes or more on any slope; check its channel and "
         "its light, or fit without it"});
  }
  if (record.segments.empty()) {
    return fit::refusal(
        {"undersampled",
         fmt::format("no slope has as many as {} samples; record fewer periods, or more samples",
                     fit::fewest_segment_samples)});
  }
  if (std::ranges::none_of(record.segments, [](const fit::Segment& segment) {
        return segment.resonances.size() >= fewest_resonances;
      })) {
    return fit::refusal(
        {"no_light",
         "fewer than three resonances stand above the noise on any slope; check that light reaches the "
         "detector, that the laser is swept, and that the signal is the detector's channel"});
  }
  fit::Model model = fit::design_model(record, design);
  const fit::Task task{std::move(record), std::move(model), design.fibre, options};
  std::optional<fit::Selection> selection = fit::select_model(task);
  task.announce("working out the uncertainty");
  FitSummary summary = selection ? fit::summarise(task, std::move(*selection))
                                 : fit::refusal(fit::doubt_of_no_match(task, nullptr));
  return task.is_stopped() ? fit::refusal({"stopped", "the fit was stopped before it finished; run it again"})
                           : summary;
}

FitSummary fit_channels(const Trace& trace, const fit::Channels& channels, const Design& design,
                        const FitOptions& options) {
  const auto fit_slopes = [&](std::span<const Slope> slopes) {
    return fit_record(fit::make_record(trace, channels, slopes, design.etalon.cavities()), design, options);
  };
  if (fit::is_spectrum(trace)) return fit_slopes(find_slopes(trace.axis));
  if (options.ramp) {
    const std::vector<Slope> slopes = find_slopes(channels.ramp);
    if (!slopes.empty()) return fit_slopes(slopes);
    return fit::refusal(
        {"no_ramp",
         fmt::format(
             "channel '{}' holds no ramp; check the generator and its cable, or fit without that channel",
             *options.ramp)});
  }
  // A spectrum that happens to be symmetric looks like a turn.
  const std::vector<Slope> slopes = fit::slopes_by_symmetry(channels.detectors.front());
  FitSummary summary = fit_slopes(slopes);
  if (summary.reliable || slopes.size() == 1) return summary;
  FitSummary unsplit = fit_slopes(std::vector<Slope>{{0, trace.samples(), true, 1}});
  const bool explains_all = unsplit.reliable && fit::real(unsplit.curve.samples.size()) >
                                                    least_unsplit_share * fit::real(trace.samples());
  return explains_all ? unsplit : summary;
}

FitSummary fit_trace(const Trace& trace, const Design& design, const FitOptions& options) {
  if (trace.samples() < fit::fewest_segment_samples) {
    return fit::refusal({"undersampled", fmt::format("the trace has only {} samples; record at least {}",
                                                     trace.samples(), fit::fewest_segment_samples)});
  }
  std::vector<std::pair<std::string, fit::Port>> detectors{
      {options.signal, options.dips ? fit::Port::reflected : fit::Port::transmitted}};
  if (options.reflected) detectors.emplace_back(*options.reflected, fit::Port::reflected);
  fit::Channels channels;
  for (const auto& [name, port] : detectors) {
    const Channel& channel = find_channel(trace, name);
    if (std::ranges::min(channel.values) == std::ranges::max(channel.values)) {
      return fit::refusal(
          {"no_light",
           fmt::format(
               "channel '{}' never changes; check that light reaches the detector, and the scope's range",
               channel.name)});
    }
    channels.detectors.push_back(fit::examine_detector(channel, port));
  }
  if (options.ramp) channels.ramp = find_channel(trace, *options.ramp).values;
  if (options.reference) {
    channels.reference = find_channel(trace, options.reference->channel).values;
    channels.reference_fsr_hz = options.reference->fsr_hz;
  }
  return fit_channels(trace, channels, design, options);
}

/// The scale that a fit would have had.
Scale intended_scale(const Trace& trace, const FitOptions& options) {
  if (fit::is_spectrum(trace)) return Scale::axis;
  if (options.reference) return Scale::reference;
  if (options.anchor) return Scale::anchor;
  return options.calibration ? Scale::calibration : Scale::nominal;
}

}  // namespace

std::string_view scale_name(Scale scale) {
  switch (scale) {
    case Scale::reference:
      return "reference";
    case Scale::calibration:
      return "calibration";
    case Scale::anchor:
      return "anchor";
    case Scale::axis:
      return "axis";
    case Scale::nominal:
      break;
  }
  return "nominal";
}

std::vector<double> FitSummary::length_sigmas_m() const {
  std::vector<double> sigmas_m;
  sigmas_m.reserve(length_covariance_m2.size());
  for (const std::vector<double>& row : length_covariance_m2) {
    sigmas_m.push_back(std::sqrt(std::max(row[sigmas_m.size()], 0.0)));
  }
  return sigmas_m;
}

FitSummary fit_etalon(const Trace& trace, const Design& design, const FitOptions& options) {
  check_options(design, options);
  check_roles(trace, options);
  std::optional<Trace> in_vacuum;
  if (trace.air_wavelengths) convert_to_vacuum(in_vacuum.emplace(trace));
  FitSummary summary = fit_trace(in_vacuum ? *in_vacuum : trace, design, options);
  if (!summary.etalon) summary.scale = intended_scale(trace, options);
  return summary;
}

}  // namespace etalon
