#include "synth/fit/fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/fit/prepare/turns.hpp"
#include "synth/fit/record_fit.hpp"
#include "synth/fit/report/summary.hpp"
#include "synth/measure/air.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

/// A record that is fitted without its supposed turns must be explained this far, to show that it had none.
constexpr double least_unsplit_share = 0.8;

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

FitSummary fit_channels(const Trace& trace, const fit::Channels& channels, const Design& design,
                        const FitOptions& options) {
  const auto fit_slopes = [&](std::span<const Slope> slopes) {
    return fit::fit_record(fit::make_record(trace, channels, slopes, design.etalon.cavities()), design,
                           options);
  };
  if (fit::is_spectrum(trace)) return fit_slopes(find_slopes(trace.axis));
  if (options.ramp) {
    const std::vector<Slope> slopes = find_slopes(channels.ramp);
    if (!slopes.empty()) return fit_slopes(slopes);
    return fit::refusal(
        {"no_ramp", fmt::format("channel '{}' holds no ramp; "
                                "check the generator and its cable, or fit without that channel",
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
  const std::variant<fit::Channels, fit::Doubt> channels = fit::examine_channels(trace, options);
  if (const auto* doubt = std::get_if<fit::Doubt>(&channels)) return fit::refusal(*doubt);
  return fit_channels(trace, std::get<fit::Channels>(channels), design, options);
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
  fit::check_options(design, options);
  check_roles(trace, options);
  std::optional<Trace> in_vacuum;
  if (trace.air_wavelengths) convert_to_vacuum(in_vacuum.emplace(trace));
  FitSummary summary = fit_trace(in_vacuum ? *in_vacuum : trace, design, options);
  if (!summary.etalon) summary.scale = intended_scale(trace, options);
  return summary;
}

}  // namespace etalon
