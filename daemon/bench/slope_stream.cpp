#include "daemon/bench/slope_stream.hpp"

#include "daemon/scan/signal_error.hpp"
#include "daemon/scan/slope_trace.hpp"

namespace etalon {
namespace {

/// Noise on a slow ramp can fire the trigger on the way down, perhaps every other time.
constexpr int most_missed_slopes = 20;
/// What the simulator allows between two shots.
constexpr double simulated_pause_s = 1;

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

SlopeStream::SlopeStream(const Acquisition& prepared, const BenchClock& clock)
    : prepared_(&prepared), clock_(clock) {
  const WiredScope& wired = prepared.scope();
  const Ramp& ramp = prepared.measured_ramp();
  const int ramp_channel = wired.settings.ramp_channel.value();
  wired.scope->set_up({.channels = wired.settings.channels(),
                       .span_s = wired.period_s / 2,
                       .points = wired.settings.points / 2});
  wired.scope->set_window(ramp_channel, window_for(ramp));
  wired.scope->set_trigger(
      {.source = TriggerSource::channel, .channel = ramp_channel, .level_v = ramp.offset_v});
  rangers_.emplace(wired, prepared.lit_windows(), &prepared.darks());
}

TimedSlope SlopeStream::next() {
  for (int missed = 0; missed < most_missed_slopes; ++missed) {
    const bool is_first = !std::exchange(ranged_, true);
    const Capture capture = is_first ? rangers_->find() : prepared_->scope().shoot();
    const double time_s =
        clock_.note_shot(capture.detector.interval_s * static_cast<double>(capture.detector.codes.size()));
    if (is_first) {
      require_light(capture, prepared_->darks());
    } else {
      rangers_->adjust(capture);
    }
    if (auto trace = slope_trace(capture, prepared_->measured_ramp(), prepared_->darks().detector.mean_v)) {
      return {time_s, std::move(*trace)};
    }
  }
  throw SignalError(SignalFault::wrong_ramp,
                    "the scope no longer triggers on the middle of the rising ramp; check the generator and "
                    "its cable, and switch the scope's noise rejection on");
}

}  // namespace etalon
