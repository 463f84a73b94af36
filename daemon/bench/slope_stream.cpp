#include "daemon/bench/slope_stream.hpp"

#include <algorithm>
#include <cmath>

#include "daemon/scan/signal_error.hpp"
#include "daemon/scan/slope_trace.hpp"

namespace etalon {
namespace {

/// Noise on a slow ramp can fire the trigger on the way down, perhaps every other time.
constexpr int most_missed_slopes = 20;
/// What the simulator allows between two shots.
constexpr double simulated_pause_s = 1;

/// Of scope.points, which are for 1.2 periods. So the rate is about a scan's.
constexpr double slope_points_share = 0.4;

/// The tallest lines may clip, so that the faint ones show (synth/fit/track/soft_clipping.hpp). The range is
/// this many times the level that this share of the samples reach: about what the outer cavities' lines
/// cover.
constexpr double tall_share = 0.05;
constexpr double tall_headroom = 12;

SignalError lost_ramp() {
  return {SignalFault::wrong_ramp,
          "the scope no longer triggers on the middle of the rising ramp; "
          "check the generator and its cable, and switch the scope's noise rejection on"};
}

/// The levels that the detector's range must hold.
Levels levels_to_hold(const Record& record, double dark_v) {
  Levels levels = measure_levels(record);
  if (levels.clipped_high_share > tall_share) return levels;
  std::vector<std::uint16_t> codes = record.codes;
  const auto tall =
      codes.end() - 1 - static_cast<std::ptrdiff_t>(tall_share * static_cast<double>(codes.size()));
  std::ranges::nth_element(codes, tall);
  const double wanted_v = std::lerp(dark_v, record.volts(*tall), tall_headroom);
  // A range that is a little short stays, or it would change with every shot.
  if (wanted_v > 2 * levels.highest_v) return levels;
  levels.highest_v = std::min(levels.highest_v, wanted_v);
  levels.clipped_high_share = 0;
  return levels;
}

}  // namespace

double SweepClock::note_shot(double span_s) {
  const bool is_first = !first_;
  if (is_first) first_ = clock_->now() - Seconds(span_s / 2);
  last_end_s_ = is_first ? span_s / 2 : last_end_s_ + simulated_pause_s + span_s;
  return now_s() - span_s / 2;
}

double SweepClock::now_s() const {
  return !first_ || clock_->speed() > 1 ? last_end_s_ : (clock_->now() - *first_).count();
}

SlopeStream::SlopeStream(const Acquisition& prepared, const BenchClock& clock, std::size_t cavities)
    : prepared_(&prepared),
      clock_(clock),
      may_clip_(cavities > 2),
      whole_window_(prepared.lit_windows().detector) {
  const WiredScope& wired = prepared.scope();
  const Ramp& ramp = prepared.measured_ramp();
  const int ramp_channel = wired.settings.ramp_channel.value();
  const auto points =
      static_cast<std::size_t>(slope_points_share * static_cast<double>(wired.settings.points));
  wired.scope->set_up(
      {.channels = wired.settings.channels(), .span_s = wired.period_s / 2, .points = points});
  wired.scope->set_window(ramp_channel, window_for(ramp));
  wired.scope->set_trigger(
      {.source = TriggerSource::channel, .channel = ramp_channel, .level_v = ramp.offset_v});
  rangers_.emplace(wired, prepared.lit_windows(), &prepared.darks());
  wired.scope->settle_settings();
}

Trace SlopeStream::next_unclipped() {
  const WiredScope& wired = prepared_->scope();
  const int channel = wired.settings.detector_channel;
  const double dark_v = prepared_->darks().detector.mean_v;
  Ranger ranger(*wired.scope, channel, whole_window_, dark_v);
  std::optional<Trace> slope;
  for (int shots = 0; !slope; ++shots) {
    if (shots == most_missed_slopes) throw lost_ramp();
    const Capture capture = wired.shoot();
    clock_.note_shot(capture.detector.span_s());
    if (shots >= most_retakes || !ranger.adjust(measure_levels(capture.detector)))
      slope = slope_trace(capture, prepared_->measured_ramp(), dark_v);
  }
  whole_window_ = ranger.window();
  wired.scope->set_window(channel, rangers_->windows().detector);
  return std::move(*slope);
}

TimedSlope SlopeStream::next() {
  const double dark_v = prepared_->darks().detector.mean_v;
  for (int missed = 0; missed < most_missed_slopes;) {
    const Capture capture = prepared_->scope().shoot();
    std::optional<Trace> slope = slope_trace(capture, prepared_->measured_ramp(), dark_v);
    const bool changed =
        slope && rangers_->follow(capture, may_clip_ ? levels_to_hold(capture.detector, dark_v)
                                                     : measure_levels(capture.detector));
    if (changed && retakes_left_ > 0) {
      --retakes_left_;
      continue;
    }
    const double time_s = clock_.note_shot(capture.detector.span_s());
    if (!slope) {
      ++missed;
      continue;
    }
    if (!std::exchange(has_light_, true)) require_light(capture, prepared_->darks());
    retakes_left_ = 0;
    return {time_s, std::move(*slope)};
  }
  throw lost_ramp();
}

}  // namespace etalon
