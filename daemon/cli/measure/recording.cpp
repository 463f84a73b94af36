#include "daemon/cli/measure/recording.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <utility>

#include "config/design_file.hpp"
#include "daemon/cli/measure/analysis_options.hpp"
#include "daemon/cli/trace/trace_input.hpp"
#include "daemon/scan/scan_trace.hpp"
#include "synth/measure/air.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

std::optional<std::string> channel_named_like(const Trace& trace, std::string_view word) {
  const Channel* channel = channel_beginning_with(trace, word);
  return channel != nullptr ? std::optional(channel->name) : std::nullopt;
}

void choose_reference(const Arguments& arguments, const Trace& trace,
                      std::optional<ReferenceChannel>& reference) {
  if (const auto fsr_hz = arguments.quantity("--reference-fsr", "Hz")) {
    if (*fsr_hz <= 0) arguments.refuse("--reference-fsr", "give a frequency above 0, such as 200MHz");
    const auto channel =
        arguments.has("--reference") ? arguments.text("--reference") : channel_named_like(trace, "ref");
    if (!channel) arguments.refuse("--reference-fsr", "say by --reference which channel holds the fringes");
    reference = {*channel, *fsr_hz};
  } else if (arguments.has("--reference")) {
    if (!reference) {
      arguments.refuse("--reference", "give the period of its fringes too, such as --reference-fsr 200MHz");
    }
    reference->channel = *arguments.text("--reference");
  }
  if (!arguments.has("--reference-fsr-sigma")) return;
  if (!reference) {
    arguments.refuse("--reference-fsr-sigma", "there is no reference; give --reference-fsr too");
  }
  reference->fsr_sigma_hz = given_sigma(arguments, "--reference-fsr-sigma", "Hz");
}

void choose_reflected(const Arguments& arguments, bool has_design, FitOptions& channels) {
  channels.dips = arguments.has("--dips");
  if (!arguments.has("--reflected")) {
    if (channels.dips || !has_design) channels.reflected.reset();
    return;
  }
  if (!has_design) arguments.refuse("--reflected", "this is about lengths; give --design FILE too");
  if (channels.dips) {
    arguments.refuse("--reflected",
                     "with --dips the signal itself is the reflected light; give one of the two");
  }
  channels.reflected = arguments.text("--reflected");
}

// The first channel with no other part to play. Fringes that the user did not ask for are the last resort.
const Channel* likeliest_signal(const Trace& trace, std::initializer_list<const Channel*> taken) {
  const std::optional<std::string> fringes = channel_named_like(trace, "reference");
  const Channel* last_resort = nullptr;
  for (const Channel& channel : trace.channels) {
    if (std::ranges::count(taken, &channel) > 0) continue;
    if (channel.name != fringes) return &channel;
    last_resort = &channel;
  }
  return last_resort;
}

void choose_channels(const Arguments& arguments, const Trace& trace, bool has_design, FitOptions& channels) {
  std::optional<std::string> named = arguments.text("--signal");
  // A stored scan knows where its dips are.
  if (!named && arguments.has("--dips")) named = channels.reflected;
  choose_reflected(arguments, has_design, channels);
  const Channel* reflected = channels.reflected ? &find_channel(trace, *channels.reflected) : nullptr;
  choose_reference(arguments, trace, channels.reference);
  const Channel* reference = channels.reference ? &find_channel(trace, channels.reference->channel) : nullptr;
  channels.ramp = arguments.has("--ramp") ? arguments.text("--ramp") : channel_named_like(trace, "ramp");
  const Channel* ramp = channels.ramp ? &find_channel(trace, *channels.ramp) : nullptr;
  const Channel* signal =
      named ? &find_channel(trace, *named) : likeliest_signal(trace, {ramp, reference, reflected});
  if (reflected != nullptr && (signal == nullptr || signal == reflected)) {
    throw InputError(
        "the signal and the reflected light must be different channels; "
        "for the reflected light alone, give --dips");
  }
  if (signal == nullptr || signal == ramp || signal == reference || (ramp != nullptr && ramp == reference)) {
    throw InputError(
        "the signal, the ramp and the reference must be different channels; 'etalon inspect' lists them");
  }
  // A name may be shared with an earlier channel; then only the position will do.
  const bool name_will_do = &find_channel(trace, signal->name) == signal;
  channels.signal = name_will_do ? signal->name : std::to_string(signal - trace.channels.data() + 1);
}

bool is_in_decibels(const Arguments& arguments, Trace& trace, const Channel& signal) {
  if (arguments.has("--db") || signal.unit.starts_with("dB")) return true;
  // A spectrum is of power, which is never negative; and no meter reads below -210 dBm.
  constexpr double highest_db = -1;
  constexpr double lowest_db = -210;
  const auto [low, high] = std::ranges::minmax(signal.values);
  const bool is_spectrum =
      trace.axis_kind == AxisKind::wavelength_m || trace.axis_kind == AxisKind::frequency_hz;
  if (!is_spectrum || !signal.unit.empty() || high > 0 || low > highest_db || low < lowest_db) return false;
  trace.warnings.push_back(fmt::format(
      "'{}' is negative throughout, so it is taken to be in decibels, as with --db", signal.name));
  return true;
}

void make_linear(Channel& channel) {
  for (double& value : channel.values) value = power_ratio(value);
  if (!std::isfinite(std::ranges::max(channel.values))) {
    throw InputError(
        fmt::format("channel '{}' is too large to be in decibels; leave out --db", channel.name));
  }
  channel.unit = channel.unit == "dBm" ? "mW" : "";
}

/// Returns "dB" or "dBm" where the channel came so, and otherwise nothing.
std::string make_detector_linear(const Arguments& arguments, Trace& trace, const std::string& name) {
  Channel& channel = trace.channels[&find_channel(trace, name) - trace.channels.data()];
  std::string decibel_unit;
  if (is_in_decibels(arguments, trace, channel)) {
    decibel_unit = channel.unit.starts_with("dB") ? channel.unit : "dB";
    make_linear(channel);
  }
  if (std::ranges::max(channel.values) < 0) {
    trace.warnings.push_back(
        fmt::format("'{}' is negative throughout; if it is in decibels, give --db", channel.name));
  }
  return decibel_unit;
}

Recording recording_of_scan(StoredScan scan) {
  Recording recording{.name = scan_title(scan),
                      .trace = scan_trace(scan),
                      .channels = scan_fit_options(scan),
                      .design = scan.design,
                      .tolerance_m = scan.tolerance_m,
                      .sweep = scan_sweep_settings(scan)};
  recording.scan = std::move(scan);
  return recording;
}

Recording recording_of_files(const Arguments& arguments) {
  Recording recording{.trace = read_exported_trace(arguments)};
  for (const std::filesystem::path path : arguments.texts("TRACE")) {
    recording.name += (recording.name.empty() ? "" : ", ") + path.filename().string();
  }
  return recording;
}

}  // namespace

Recording load_recording(const Arguments& arguments, const std::function<std::filesystem::path()>& scan_now) {
  // The small things first, so that a slip in them shows before a long file is read.
  const auto design =
      arguments.has("--design") ? std::optional(load_design(*arguments.text("--design"))) : std::nullopt;
  const std::optional<double> tolerance_m = given_tolerance_m(arguments);

  std::vector<std::string> paths = arguments.texts("TRACE");
  if (paths.empty()) paths.push_back(scan_now());
  const bool is_scan = paths.size() == 1 && is_scan_file(paths.front());
  Recording recording = is_scan ? recording_of_scan(read_scan(paths.front())) : recording_of_files(arguments);
  if (design) recording.design = design;
  if (tolerance_m) recording.tolerance_m = tolerance_m;
  Trace& trace = recording.trace;
  choose_channels(arguments, trace, recording.design.has_value(), recording.channels);
  recording.decibel_unit = make_detector_linear(arguments, trace, recording.channels.signal);
  if (const auto& reflected = recording.channels.reflected)
    make_detector_linear(arguments, trace, *reflected);
  const auto& ramp = recording.channels.ramp;
  if (ramp && !is_scan) recording.sweep = measure_ramp_settings(trace, find_channel(trace, *ramp));
  keep_range(arguments, trace);  // Only now: a part of a ramp would show the wrong amplitude.
  if (recording.design) convert_to_vacuum(trace);
  if (is_scan) return recording;

  recording.sweep.current_a = arguments.quantity("--laser-current", "A");
  recording.sweep.temperature_c = arguments.number("--laser-temperature");
  return recording;
}

AnalysisRequest analysis_request(const Arguments& arguments, const Recording& recording) {
  if (!recording.design) {
    throw InputError("the trace brings no design to compare with; give one by --design FILE");
  }
  KnownScale scale = given_scale(arguments, *recording.design);
  if (scale.empty() && recording.scan) scale = recording.scan->scale;
  return {*recording.design, with_scale(recording.channels, scale, recording.sweep), recording.tolerance_m};
}

}  // namespace etalon
