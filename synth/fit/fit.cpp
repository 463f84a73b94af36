#include "synth/fit/fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/fit/contest.hpp"
#include "synth/fit/record/turns.hpp"
#include "synth/fit/summary.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

constexpr std::size_t fewest_trace_samples = 100;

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

fit::Channels other_channels(const Trace& trace, const Channel& signal, const FitOptions& options) {
  const auto values_of = [&](const std::string& name, std::string_view role) -> std::span<const double> {
    const Channel& channel = find_channel(trace, name);
    if (&channel != &signal) return channel.values;
    throw InputError(
        fmt::format("channel '{}' is given as both the signal and the {}; choose another for one of them",
                    channel.name, role));
  };
  fit::Channels channels;
  if (options.ramp) channels.ramp = values_of(*options.ramp, "ramp");
  if (options.reference) {
    channels.reference = values_of(options.reference->channel, "reference");
    channels.reference_fsr_hz = options.reference->fsr_hz;
  }
  return channels;
}

bool shows_resonances(const fit::Strip& strip) {
  return std::ranges::count_if(strip.peaks,
                               [](const fit::Peak& peak) { return peak.height > 7 * peak.noise; }) >= 3;
}

FitSummary refusal(std::string reason) { return {.reason = std::move(reason)}; }

FitSummary fit_record(fit::Record record, const Design& design, const FitOptions& options) {
  if (record.strips.empty()) {
    return refusal(record.source == fit::AxisSource::reference
                       ? "the reference shows no steady run of three fringes or more on any slope; check its "
                         "channel and its "
                         "light, or fit without it"
                       : "no slope has as many as 50 samples; record fewer periods, or more samples");
  }
  if (std::ranges::none_of(record.strips, shows_resonances)) {
    return refusal(
        "fewer than three resonances stand above the noise on any slope; check that light reaches the "
        "detector, that the "
        "laser is swept, and that the signal is the detector's channel");
  }
  fit::Task task{std::move(record), fit::to_stack(design.etalon), options.stop};
  std::optional<fit::Outcome> outcome = fit::hold_contest(task);
  if (options.stop.stop_requested()) return refusal("the fit was stopped before it finished; run it again");
  if (!outcome) {
    return refusal(
        "the peaks follow no pattern that the design could make; check the design, and that the laser sweeps "
        "smoothly");
  }
  return fit::summarise(task, std::move(*outcome), options);
}

FitSummary fit_trace(const Trace& trace, const Design& design, const FitOptions& options) {
  const Channel& signal = find_channel(trace, options.signal);
  const fit::Channels channels = other_channels(trace, signal, options);
  if (trace.samples() < fewest_trace_samples) {
    return refusal(fmt::format("the trace has only {} samples; record at least {}", trace.samples(),
                               fewest_trace_samples));
  }
  if (std::ranges::min(signal.values) == std::ranges::max(signal.values)) {
    return refusal(fmt::format(
        "channel '{}' never changes; check that light reaches the detector, and the scope's range",
        signal.name));
  }
  const fit::Detector detector = fit::examine_detector(signal);
  const auto fit_slopes = [&](std::span<const Slope> slopes) {
    return fit_record(fit::make_record(trace, detector, channels, slopes), design, options);
  };
  if (fit::is_spectrum(trace)) return fit_slopes(find_slopes(trace.axis));
  if (options.ramp) {
    const std::vector<Slope> slopes = find_slopes(channels.ramp);
    if (!slopes.empty()) return fit_slopes(slopes);
    return refusal(fmt::format(
        "channel '{}' holds no ramp; check the generator and its cable, or fit without that channel",
        *options.ramp));
  }
  // A spectrum that happens to be symmetric looks like a turn.
  const std::vector<Slope> slopes = fit::slopes_by_symmetry(detector);
  FitSummary summary = fit_slopes(slopes);
  if (summary.reliable || slopes.size() == 1) return summary;
  FitSummary unsplit = fit_slopes(std::vector<Slope>{{0, trace.samples(), true, 1}});
  const bool explains_all = unsplit.reliable && 10 * unsplit.curve.samples.size() > 8 * trace.samples();
  return explains_all ? unsplit : summary;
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
  FitSummary summary = fit_trace(trace, design, options);
  if (!summary.etalon) summary.scale = intended_scale(trace, options);
  return summary;
}

}  // namespace etalon
