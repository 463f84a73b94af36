#include "daemon/cli/measure/analysis_options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "config/calibration_file.hpp"
#include "config/design_file.hpp"
#include "daemon/cli/trace/trace_input.hpp"
#include "daemon/scan/scan_trace.hpp"
#include "synth/measure/air.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

std::optional<std::string> channel_named_like(const Trace& trace, std::string_view word) {
  const auto same_letter = [](unsigned char a, unsigned char b) { return std::tolower(a) == b; };
  for (const Channel& channel : trace.channels) {
    if (std::ranges::equal(channel.name.substr(0, word.size()), word, same_letter)) return channel.name;
  }
  return std::nullopt;
}

double uncertainty(const Arguments& arguments, std::string_view option, std::string_view unit) {
  const double sigma = arguments.quantity(option, unit).value_or(0);
  if (sigma < 0) arguments.refuse(option, "an uncertainty cannot be negative; give 0 or more");
  return sigma;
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
  reference->fsr_sigma_hz = uncertainty(arguments, "--reference-fsr-sigma", "Hz");
}

// The first channel with no other part to play. Fringes that the user did not ask for are the last resort.
const Channel* likeliest_signal(const Trace& trace, const Channel* ramp, const Channel* reference) {
  const std::optional<std::string> fringes = channel_named_like(trace, "reference");
  const Channel* last_resort = nullptr;
  for (const Channel& channel : trace.channels) {
    if (&channel == ramp || &channel == reference) continue;
    if (channel.name != fringes) return &channel;
    last_resort = &channel;
  }
  return last_resort;
}

void choose_channels(const Arguments& arguments, const Trace& trace, FitOptions& channels) {
  choose_reference(arguments, trace, channels.reference);
  const Channel* reference = channels.reference ? &find_channel(trace, channels.reference->channel) : nullptr;
  channels.ramp = arguments.has("--ramp") ? arguments.text("--ramp") : channel_named_like(trace, "ramp");
  const Channel* ramp = channels.ramp ? &find_channel(trace, *channels.ramp) : nullptr;
  const std::optional<std::string> named = arguments.text("--signal");
  const Channel* signal = named ? &find_channel(trace, *named) : likeliest_signal(trace, ramp, reference);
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

Recording scan_recording(const StoredScan& scan) {
  return {scan_title(scan), scan_trace(scan), scan_fit_options(scan),
          scan.design,      scan.tolerance_m, scan_sweep_settings(scan),
          scan.date,        scan.scale};
}

Recording export_recording(const Arguments& arguments) {
  Recording recording{.trace = load_whole_trace(arguments)};
  for (const std::filesystem::path path : arguments.texts("TRACE")) {
    recording.name += (recording.name.empty() ? "" : ", ") + path.filename().string();
  }
  return recording;
}

Anchor anchor_of(const Arguments& arguments, std::size_t cavities) {
  const std::string text = *arguments.text("--anchor");
  const std::size_t equals = text.find('=');
  for (std::size_t cavity = 0; cavity < cavities && equals != std::string::npos; ++cavity) {
    if (text.substr(0, equals) != std::to_string(cavity + 1)) continue;
    const double length_m = *Arguments({{"--anchor", {text.substr(equals + 1)}}}).quantity("--anchor", "m");
    if (length_m > 0) return {cavity, length_m, uncertainty(arguments, "--anchor-sigma", "m")};
  }
  arguments.refuse(
      "--anchor",
      fmt::format("give a cavity from 1 to {} and its optical length, such as 1=90.02cm", cavities));
}

}  // namespace

std::vector<Option> scale_options() {
  return {{"--anchor", "N=LENGTH", "Take the scale from one known optical length, such as 1=90.02cm"},
          {"--anchor-sigma", "LENGTH",
           "The anchor's standard uncertainty; without it the anchor counts as exact"},
          {"--calibration", "FILE", "Take the scale from what 'etalon calibrate' stored"}};
}

std::vector<Option> analysis_options() {
  std::vector<Option> options = trace_options();
  const std::vector<Option> own{
      {"--design", "FILE", "The design that the etalon was built to; a stored scan may bring its own"},
      {"--signal", "CH", "The detector's channel, by name or position; by default the first"},
      {"--ramp", "CH", "The ramp's channel; by default one whose name begins with 'ramp'"},
      {"--db", "", "The signal is in decibels, though the file does not say so"},
      {"--reference", "CH", "The channel of a reference interferometer"},
      {"--reference-fsr", "FREQUENCY", "The period of its fringes, such as 200MHz"},
      {"--reference-fsr-sigma", "FREQUENCY",
       "The standard uncertainty of that; without it the period counts as exact"},
      {"--laser-current", "CURRENT",
       "For a calibration: the current at which an export was taken, such as 80mA"},
      {"--laser-temperature", "CELSIUS", "For a calibration: the temperature at which an export was taken"}};
  for (const auto& more : {own, scale_options()}) options.insert(options.end(), more.begin(), more.end());
  return options;
}

Option tolerance_option() {
  return {"--tolerance", "LENGTH", "How far each optical length may be off, such as 1mm"};
}

KnownScale given_scale(const Arguments& arguments, const Design& design) {
  KnownScale scale;
  if (arguments.has("--anchor")) {
    scale.anchor = anchor_of(arguments, design.etalon.cavities());
  } else if (arguments.has("--anchor-sigma")) {
    arguments.refuse("--anchor-sigma", "there is no anchor; give --anchor too");
  }
  if (const auto path = arguments.text("--calibration")) scale.calibration = load_calibration(*path);
  return scale;
}

Recording load_recording(const Arguments& arguments, const std::function<std::filesystem::path()>& scan_now) {
  // The small things first, so that a slip in them shows before a long file is read.
  const auto design =
      arguments.has("--design") ? std::optional(load_design(*arguments.text("--design"))) : std::nullopt;
  const std::optional<double> tolerance_m = arguments.quantity("--tolerance", "m");
  if (tolerance_m && *tolerance_m <= 0) arguments.refuse("--tolerance", "give a length above 0, such as 1mm");

  std::vector<std::string> paths = arguments.texts("TRACE");
  if (paths.empty()) paths.push_back(scan_now());
  const bool is_scan = paths.size() == 1 && is_scan_file(paths.front());
  Recording recording = is_scan ? scan_recording(read_scan(paths.front())) : export_recording(arguments);
  if (design) recording.design = design;
  if (tolerance_m) recording.tolerance_m = tolerance_m;
  Trace& trace = recording.trace;
  choose_channels(arguments, trace, recording.channels);
  Channel& signal = trace.channels[&find_channel(trace, recording.channels.signal) - trace.channels.data()];
  if (is_in_decibels(arguments, trace, signal)) {
    recording.decibel_unit = signal.unit.starts_with("dB") ? signal.unit : "dB";
    make_linear(signal);
  }
  if (std::ranges::max(signal.values) < 0) {
    trace.warnings.push_back(
        fmt::format("'{}' is negative throughout; if it is in decibels, give --db", signal.name));
  }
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
  const KnownScale given = given_scale(arguments, *recording.design);
  return {*recording.design,
          with_scale(recording.channels, given.empty() ? recording.scale : given, recording.sweep),
          recording.tolerance_m};
}

}  // namespace etalon
