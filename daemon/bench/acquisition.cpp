#include "daemon/bench/acquisition.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <span>

#include "daemon/bench/ramp_timing.hpp"
#include "daemon/protocol/failure.hpp"
#include "daemon/scan/ramp_check.hpp"
#include "daemon/scan/signal_error.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

// A record is centred on its trigger. Triggered this far up the ramp, 1.2 periods hold a whole slope on
// either side of the top, even if noise fires the trigger on the way down.
constexpr double trigger_height = 0.35;  // Above the middle, in amplitudes.
constexpr double periods_on_ramp = 1.2;
constexpr double sync_level_v = 1;
/// In amplitudes too: on the screen, where any scope takes a level, and out of the ramp's reach.
constexpr double unreached_height = 0.65;

/// Enough for the ramp's shape and the dark level.
constexpr std::size_t dark_points = 10'000;

constexpr double gain_step = 10;
/// Of a higher gain's range, whose zero may be out by that much.
constexpr double gain_share_below_dark = 0.2;
/// A range that comes out wider than this, beside the last, shows that the scope has none finer.
constexpr double most_gain_span_share = 0.75;
constexpr Window dark_window{-0.004, 0.004};
constexpr double most_codes = 250e6;

double captured_codes(const AcquisitionSettings& settings, std::size_t depth) {
  return static_cast<double>(depth * settings.channels().size()) * settings.sweeps * settings.gains;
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

void drop_before(double time_s, Record& record) {
  const double count = std::clamp(std::ceil((time_s - record.start_s) / record.interval_s), 0.0,
                                  static_cast<double>(record.codes.size() - 1));
  record.start_s += count * record.interval_s;
  record.codes.erase(record.codes.begin(), record.codes.begin() + static_cast<std::ptrdiff_t>(count));
}

/// Whether a level is where it was, as far as a coarse range can show.
bool has_stayed(const Levels& now, const Levels& before, const Window& window) {
  constexpr double zero_error = 0.02;  // Of a range. A scope's is 0.1 of a division in 8.
  return std::abs(now.mean_v - before.mean_v) <= zero_error * window.span_v();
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
  const std::vector<int> channels = settings.channels();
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
    : wired_{&scope, settings, 1 / ramp.frequency_hz, std::move(stop)},
      ramp_(ramp),
      progress_(std::move(progress)),
      raw_{.ramp_frequency_hz = ramp.frequency_hz},
      measured_ramp_(ramp) {
  check_acquisition(settings);
  check_ramp(ramp);
}

void Acquisition::report(std::string_view doing, double fraction) const {
  if (progress_) progress_(doing, fraction);
}

double Acquisition::periods_of_light() const {
  return wired_.settings.trigger == TriggerSource::channel ? periods_on_ramp : periods_at_any_phase;
}

// A time base of coarse steps makes the light's shots far longer than the ramp needs.
bool Acquisition::has_spare_span() const { return span_s_ >= periods_at_any_phase * wired_.period_s; }

void Acquisition::set_up(double periods, std::size_t points) {
  const AcquisitionSettings& settings = wired_.settings;
  wired_.scope->set_up(
      {.channels = settings.channels(), .span_s = periods * wired_.period_s, .points = points});
  if (settings.ramp_channel) wired_.scope->set_window(*settings.ramp_channel, window_for(ramp_));
}

void Acquisition::set_up_for_light() {
  set_up(periods_of_light(), wired_.settings.points);
  is_set_for_light_ = true;
}

void Acquisition::arm_trigger() const {
  const TriggerSource source = wired_.settings.trigger;
  const double ramp_level_v = measured_ramp_.offset_v + trigger_height * measured_ramp_.amplitude_vpp;
  wired_.scope->set_trigger({.source = source,
                             .channel = wired_.settings.ramp_channel.value_or(0),
                             .level_v = source == TriggerSource::channel ? ramp_level_v : sync_level_v});
}

// The edge is set as well, for a scope that does not know the command to force it.
void Acquisition::force_trigger(const std::optional<ForcingTimes>& times) const {
  arm_trigger();
  wired_.scope->set_trigger({.source = TriggerSource::none, .forcing_times = times});
}

// Shots in the dark are forced, since a wrong ramp might never trigger, and should be measured all the same.
std::optional<Ramp> Acquisition::prepare(const std::optional<LastRanges>& last) {
  report(wired_.settings.ramp_channel ? "measuring the ramp" : "measuring the noise", 0);
  if (!last || !confirm(*last)) survey_in_the_dark();
  check_depth(wired_.settings, depth_);
  return wired_.settings.ramp_channel ? std::optional(measured_ramp_) : std::nullopt;
}

// Whatever is amiss is left for the survey to find again and explain.
bool Acquisition::confirm(const LastRanges& last) {
  span_s_ = last.span_s;
  if (has_spare_span()) {
    set_up(1, std::min(wired_.settings.points, dark_points));
  } else {
    wired_.scope->arm_ahead();
    set_up_for_light();
  }
  force_trigger();
  const Rangers rangers(wired_, last.windows, nullptr);
  Capture dark = wired_.shoot();
  const auto misses_a_turn = [&] { return dark.ramp && !shows_both_turns(*dark.ramp, ramp_.frequency_hz); };
  if (misses_a_turn()) {
    force_trigger(times_for_both_turns(*dark.ramp, ramp_.frequency_hz));
    dark = wired_.shoot();
  }
  const PerDetector<Levels> levels = measure_levels(dark);
  if (!has_stayed(levels.detector, last.darks.detector, last.windows.detector) ||
      !has_stayed(levels.reflected, last.darks.reflected, last.windows.reflected) || misses_a_turn()) {
    return false;
  }
  try {
    if (dark.ramp) measured_ramp_ = verify_ramp(*dark.ramp, ramp_);
  } catch (const SignalError&) {
    return false;
  }
  darks_ = last.darks;
  lit_windows_ = rangers.windows();
  depth_ = is_set_for_light_ ? dark.detector.codes.size() : last.depth;
  early_dark_ = std::move(dark.detector);
  // Records that are to be laid over each other must be of the same two slopes.
  const AcquisitionSettings& settings = wired_.settings;
  if (settings.trigger == TriggerSource::channel && settings.sweeps * settings.gains == 1) {
    forcing_times_ = times_for_two_whole_slopes(*dark.ramp, measured_ramp_.frequency_hz, span_s_);
  }
  return true;
}

void Acquisition::survey_in_the_dark() {
  set_up_for_light();
  force_trigger();
  const Capture dark = Rangers(wired_, {dark_window, dark_window, dark_window}, nullptr, ramp_).find();
  depth_ = dark.detector.codes.size();
  span_s_ = dark.detector.span_s();
  darks_ = measure_levels(dark);
  lit_windows_ = first_lit_windows(darks_);
  if (dark.ramp) measured_ramp_ = verify_ramp(*dark.ramp, ramp_);
}

ScanSize Acquisition::size() const {
  const AcquisitionSettings& settings = wired_.settings;
  const std::size_t records_per_gain = settings.channels().size() * settings.sweeps + 1;
  return {records_per_gain * settings.gains, depth_};
}

void Acquisition::get_ready() {
  if (rangers_) return;
  if (!is_set_for_light_) set_up_for_light();
  rangers_.emplace(wired_, lit_windows_, &darks_);
  if (begins_in_the_dark()) {
    wired_.scope->set_trigger({.source = TriggerSource::channel,
                               .channel = *wired_.settings.ramp_channel,
                               .level_v = ramp_.offset_v + unreached_height * ramp_.amplitude_vpp});
  } else if (forcing_times_) {
    force_trigger(forcing_times_);
  } else {
    arm_trigger();
  }
  wired_.scope->settle_settings();
  if (begins_in_the_dark()) wired_.scope->arm_ahead();
}

// The part of the record that is not needed may as well pass during the controller's delay.
bool Acquisition::begins_in_the_dark() const { return forcing_times_ && has_spare_span(); }

Capture Acquisition::finish_shot_from_the_dark() const {
  const double lit_before_trigger_s = std::max(periods_at_any_phase * wired_.period_s - span_s_ / 2, 0.0);
  wired_.scope->set_trigger({.source = TriggerSource::none, .least_delay_s = lit_before_trigger_s});
  Capture capture = wired_.shoot();
  drop_before(-lit_before_trigger_s, capture.detector);
  for (std::optional<Record>* record : {&capture.ramp, &capture.reference, &capture.reflected}) {
    if (*record) drop_before(-lit_before_trigger_s, **record);
  }
  return capture;
}

void Acquisition::capture() {
  report("ranging the scope", 0);
  get_ready();
  Capture first = take_first_sweep();
  detector_windows_ = {rangers_->windows().detector};
  require_light(first, darks_);
  raw_.captures.push_back(std::move(first));
  take_sweeps(0, 1);
  for (int gain = 1; gain < wired_.settings.gains && raise_gain(); ++gain) take_sweeps(gain, 0);
}

Capture Acquisition::take_first_sweep() {
  if (forcing_times_) {
    Capture forced = begins_in_the_dark() ? finish_shot_from_the_dark() : wired_.shoot();
    if (!rangers_->adjust(forced) && shows_two_whole_slopes(*forced.ramp, measured_ramp_.frequency_hz)) {
      return forced;
    }
    arm_trigger();
  }
  return rangers_->find();
}

void Acquisition::take_sweeps(int gain, int first_sweep) {
  const int total = wired_.settings.gains * wired_.settings.sweeps;
  for (int sweep = first_sweep; sweep < wired_.settings.sweeps; ++sweep) {
    const int done = gain * wired_.settings.sweeps + sweep;
    report(fmt::format("capturing sweep {} of {}", done + 1, total),
           static_cast<double>(done + 1) / (total + 1));
    raw_.captures.push_back(wired_.shoot());
  }
}

// Returns false where a higher gain would show nothing new.
bool Acquisition::raise_gain() {
  const double span_v = detector_windows_.back().span_v() / gain_step;
  const Window wanted{darks_.detector.mean_v - gain_share_below_dark * span_v,
                      darks_.detector.mean_v + (1 - gain_share_below_dark) * span_v};
  if (measure_levels(raw_.captures.back().detector).floor_v > wanted.high_v) return false;
  const Window found = wired_.scope->set_window(wired_.settings.detector_channel, wanted);
  if (found.span_v() > most_gain_span_share * detector_windows_.back().span_v()) return false;
  detector_windows_.push_back(found);
  return true;
}

void Acquisition::measure_dark() {
  raw_.darks.clear();
  const Record& first = raw_.captures.front().detector;
  if (early_dark_ && early_dark_->volts_per_code == first.volts_per_code &&
      early_dark_->volts_at_code_zero == first.volts_at_code_zero) {
    raw_.darks.push_back(*early_dark_);
  }
  for (const Window& window : std::span(detector_windows_).subspan(raw_.darks.size())) {
    wired_.scope->set_trigger({.source = TriggerSource::none});
    report("measuring the dark level",
           static_cast<double>(raw_.darks.size()) / static_cast<double>(detector_windows_.size()));
    wired_.scope->set_window(wired_.settings.detector_channel, window);
    wired_.scope->shoot(0, wired_.stop);
    raw_.darks.push_back(wired_.scope->read(wired_.settings.detector_channel, wired_.stop));
  }
}

}  // namespace etalon
