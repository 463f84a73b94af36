#include "daemon/bench/acquisition.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "daemon/bench/ranging.hpp"
#include "daemon/protocol/failure.hpp"
#include "daemon/scan/diagnosis.hpp"
#include "daemon/scan/ramp_check.hpp"
#include "daemon/scan/signal_error.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

// A record is centred on its trigger. Triggered this far up the ramp, 1.2 periods hold a whole slope on
// either side of the top, even if noise fires the trigger on the way down. At an unknown phase it takes 1.5.
constexpr double trigger_height = 0.35;  // Above the middle, in amplitudes.
constexpr double periods_on_ramp = 1.2;
constexpr double periods_at_any_phase = 1.55;
constexpr double sync_level_v = 1;

constexpr int most_ranging_shots = 12;
constexpr double gain_step = 10;
constexpr Window dark_window{-0.004, 0.004};
constexpr double most_codes = 250e6;

std::vector<int> wired_channels(const AcquisitionSettings& settings) {
  std::vector<int> channels{settings.detector_channel};
  if (settings.ramp_channel) channels.push_back(*settings.ramp_channel);
  if (settings.reference_channel) channels.push_back(*settings.reference_channel);
  if (settings.reflected_channel) channels.push_back(*settings.reflected_channel);
  return channels;
}

double captured_codes(const AcquisitionSettings& settings, std::size_t depth) {
  return static_cast<double>(depth * wired_channels(settings).size()) * settings.sweeps * settings.gains;
}

void check_depth(const AcquisitionSettings& settings, std::size_t depth) {
  const double codes = captured_codes(settings, depth);
  if (codes <= most_codes) return;
  throw NamedError(
      {"limit", fmt::format("the scope takes {} points for scope.points = {}, so the scan would have {:.0f} "
                            "million, over the limit of {:.0f} million, and the laser was left off; "
                            "lower scope.points, sweeps or gains",
                            depth, settings.points, codes / 1e6, most_codes / 1e6)});
}

void require_within(std::string_view key, double value, double least, double most) {
  if (value >= least && value <= most) return;
  throw InputError(fmt::format("{} = {:.0f} is not allowed; give {:.0f} to {:.0f}", key, value, least, most));
}

Window window_for(const Ramp& ramp) {
  return {ramp.offset_v - 0.7 * ramp.amplitude_vpp, ramp.offset_v + 0.7 * ramp.amplitude_vpp};
}

bool adjust_if_wired(std::optional<Ranger>& ranger, const std::optional<Record>& record) {
  return ranger && ranger->adjust(measure_levels(*record));
}

/// Whether switching the laser on changed nothing that stands out of the noise.
bool still_dark(const Levels& lit, const Levels& dark) {
  const double noise_v = 0.4 * dark.swing_v() + 2 * dark.step_v;
  return lit.highest_v < dark.highest_v + noise_v;
}

}  // namespace

void check_acquisition(const AcquisitionSettings& settings) {
  require_within("scope.detector_channel", settings.detector_channel, 1, 8);
  require_within("scope.ramp_channel", settings.ramp_channel.value_or(1), 1, 8);
  require_within("reference.channel", settings.reference_channel.value_or(1), 1, 8);
  require_within("scope.reflected_channel", settings.reflected_channel.value_or(1), 1, 8);
  require_within("scope.points", static_cast<double>(settings.points), 1000, 25e6);
  require_within("scope.sweeps", settings.sweeps, 1, 64);
  require_within("scope.gains", settings.gains, 1, 4);
  const std::vector<int> channels = wired_channels(settings);
  if (std::set(channels.begin(), channels.end()).size() != channels.size()) {
    throw InputError(
        "scope.detector_channel, scope.ramp_channel, scope.reflected_channel and reference.channel name the "
        "same channel twice; give each its own");
  }
  if (settings.trigger == TriggerSource::channel && !settings.ramp_channel) {
    throw InputError(
        "the scope is to trigger on the ramp, but there is no scope.ramp_channel; wire the ramp to a "
        "channel, or choose another scope.trigger");
  }
  if (settings.trigger == TriggerSource::none && settings.sweeps * settings.gains > 1) {
    throw InputError(
        "several sweeps or gains cannot be aligned without a trigger; choose a scope.trigger, or set "
        "scope.sweeps and scope.gains to 1");
  }
  const double codes = captured_codes(settings, settings.points);
  if (codes > most_codes) {
    throw InputError(
        fmt::format("scope.points, sweeps and gains come to {:.0f} million points on {} channels, over the "
                    "limit of {:.0f} million; lower one of them",
                    codes / 1e6, channels.size(), most_codes / 1e6));
  }
}

Acquisition::Acquisition(Scope& scope, const AcquisitionSettings& settings, const Ramp& ramp,
                         std::stop_token stop, Progress progress)
    : scope_(&scope),
      settings_(settings),
      ramp_(ramp),
      stop_(std::move(stop)),
      progress_(std::move(progress)),
      raw_{.ramp_frequency_hz = ramp.frequency_hz},
      measured_ramp_(ramp) {
  check_acquisition(settings);
  check_ramp(ramp);
}

void Acquisition::report(std::string_view doing, double fraction) const {
  if (progress_) progress_(doing, fraction);
}

Capture Acquisition::shoot() {
  scope_->shoot(1 / ramp_.frequency_hz, stop_);
  Capture capture{.detector = scope_->read(settings_.detector_channel, stop_)};
  if (settings_.ramp_channel) capture.ramp = scope_->read(*settings_.ramp_channel, stop_);
  if (settings_.reference_channel) capture.reference = scope_->read(*settings_.reference_channel, stop_);
  if (settings_.reflected_channel) capture.reflected = scope_->read(*settings_.reflected_channel, stop_);
  return capture;
}

// Returns the last shot, which was taken in the ranges found.
Capture Acquisition::find_ranges(const Window& detector, const Window& reference, const Window& reflected,
                                 bool lit) {
  // The detector's range must hold its dark level too, or that could not be measured in it.
  Ranger detector_ranger(*scope_, settings_.detector_channel, detector,
                         lit ? std::optional(dark_detector_.mean_v) : std::nullopt);
  std::optional<Ranger> reference_ranger;
  if (settings_.reference_channel) reference_ranger.emplace(*scope_, *settings_.reference_channel, reference);
  std::optional<Ranger> reflected_ranger;
  if (settings_.reflected_channel) {
    // A dip that the ranging shots missed may go down to the dark level.
    reflected_ranger.emplace(*scope_, *settings_.reflected_channel, reflected,
                             lit ? std::optional(dark_reflected_.mean_v) : std::nullopt);
  }
  std::optional<Ranger> ramp_ranger;
  if (settings_.ramp_channel && !lit) {
    ramp_ranger.emplace(*scope_, *settings_.ramp_channel, window_for(ramp_));
  }
  for (int shots = 1;; ++shots) {
    Capture capture = shoot();
    bool changed = false;
    if (shots < most_ranging_shots) {
      changed = detector_ranger.adjust(measure_levels(capture.detector));
      changed |= adjust_if_wired(reference_ranger, capture.reference);
      changed |= adjust_if_wired(reflected_ranger, capture.reflected);
      changed |= adjust_if_wired(ramp_ranger, capture.ramp);
    }
    if (changed) continue;
    if (lit) detector_windows_ = {detector_ranger.window()};
    return capture;
  }
}

std::optional<Ramp> Acquisition::prepare() {
  report("setting the scope up", 0);
  const double periods = settings_.trigger == TriggerSource::channel ? periods_on_ramp : periods_at_any_phase;
  scope_->set_up({.channels = wired_channels(settings_),
                  .span_s = periods / ramp_.frequency_hz,
                  .points = settings_.points});
  if (settings_.ramp_channel) scope_->set_window(*settings_.ramp_channel, window_for(ramp_));
  // Forced, since a wrong ramp might never trigger, and should be measured all the same. The edge is set as
  // well, for a scope that does not know the command to force it.
  arm_trigger();
  scope_->set_trigger({.source = TriggerSource::none});
  report(settings_.ramp_channel ? "measuring the ramp" : "measuring the noise", 0.3);
  const Capture dark = find_ranges(dark_window, dark_window, dark_window, false);
  depth_ = dark.detector.codes.size();
  check_depth(settings_, depth_);
  dark_detector_ = measure_levels(dark.detector);
  if (dark.reference) dark_reference_ = measure_levels(*dark.reference);
  if (dark.reflected) dark_reflected_ = measure_levels(*dark.reflected);
  if (dark.ramp) measured_ramp_ = verify_ramp(*dark.ramp, ramp_);
  arm_trigger();
  return dark.ramp ? std::optional(measured_ramp_) : std::nullopt;
}

ScanSize Acquisition::size() const {
  const std::size_t records_per_gain = wired_channels(settings_).size() * settings_.sweeps + 1;
  return {records_per_gain * settings_.gains, depth_};
}

void Acquisition::arm_trigger() {
  const double ramp_level_v = measured_ramp_.offset_v + trigger_height * measured_ramp_.amplitude_vpp;
  scope_->set_trigger({.source = settings_.trigger,
                       .channel = settings_.ramp_channel.value_or(0),
                       .level_v = settings_.trigger == TriggerSource::channel ? ramp_level_v : sync_level_v});
}

void Acquisition::capture() {
  report("ranging the scope", 0);
  const auto first_window = [](const Levels& dark, double span_v) {
    return Window{dark.mean_v - 0.1 * span_v, dark.mean_v + 0.9 * span_v};
  };
  Capture first = find_ranges(first_window(dark_detector_, 4), first_window(dark_reference_, 1.6),
                              first_window(dark_reflected_, 4), true);
  if (still_dark(measure_levels(first.detector), dark_detector_)) throw no_light_error("detector");
  if (first.reference && still_dark(measure_levels(*first.reference), dark_reference_)) {
    throw no_light_error("reference");
  }
  if (first.reflected && still_dark(measure_levels(*first.reflected), dark_reflected_)) {
    throw no_light_error("reflected");
  }
  raw_.captures.push_back(std::move(first));
  take_sweeps(0, 1);
  for (int gain = 1; gain < settings_.gains && raise_gain(); ++gain) take_sweeps(gain, 0);
}

void Acquisition::take_sweeps(int gain, int first_sweep) {
  const int total = settings_.gains * settings_.sweeps;
  for (int sweep = first_sweep; sweep < settings_.sweeps; ++sweep) {
    const int done = gain * settings_.sweeps + sweep;
    report(fmt::format("capturing sweep {} of {}", done + 1, total),
           static_cast<double>(done + 1) / (total + 1));
    raw_.captures.push_back(shoot());
  }
}

// Returns false where a higher gain would show nothing new.
bool Acquisition::raise_gain() {
  const double span_v = detector_windows_.back().span_v() / gain_step;
  const Window wanted{dark_detector_.mean_v - 0.2 * span_v, dark_detector_.mean_v + 0.8 * span_v};
  if (measure_levels(raw_.captures.back().detector).floor_v > wanted.high_v) return false;
  const Window found = scope_->set_window(settings_.detector_channel, wanted);
  if (found.span_v() > 0.75 * detector_windows_.back().span_v()) return false;
  detector_windows_.push_back(found);
  return true;
}

void Acquisition::measure_dark() {
  scope_->set_trigger({.source = TriggerSource::none});
  raw_.darks.clear();
  for (const Window& window : detector_windows_) {
    report("measuring the dark level",
           static_cast<double>(raw_.darks.size()) / static_cast<double>(detector_windows_.size()));
    scope_->set_window(settings_.detector_channel, window);
    scope_->shoot(0, stop_);
    raw_.darks.push_back(scope_->read(settings_.detector_channel, stop_));
  }
}

}  // namespace etalon
