#include "daemon/bench/phase_sequences.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <future>

#include "daemon/bench/slope_stream.hpp"
#include "daemon/scan/scan_trace.hpp"
#include "synth/model/input_error.hpp"
#include "synth/trim/trimmer.hpp"

namespace etalon {
namespace {

/// Sweeps in a row without the etalon, after which the light is of no use. A beam may be blocked for a while.
constexpr std::size_t most_sweeps_to_find = 8;
constexpr std::size_t most_lost_sweeps = 30;
/// For switching on, ranging, the first fit and the last sweep: so many periods, and real time besides.
constexpr double spare_periods = 8;
constexpr double spare_s = 5;

/// In real time, what laser.longest_on_s leaves for sweeps.
double allowed_s(const BenchSettings& settings) {
  const double longest_s = settings.laser.longest_on_s;
  return std::max(longest_s - spare_s - spare_periods / settings.generator.frequency_hz / settings.speed,
                  longest_s / 2);
}

void check_following(const Design& design, double time_s, const BenchSettings& settings) {
  std::ignore = trim::band_to_trim(design);
  if (!settings.scope.ramp_channel) {
    throw InputError(
        "following the phases needs the ramp on the scope; tee it into a channel, and give "
        "scope.ramp_channel");
  }
  if (time_s / settings.speed <= allowed_s(settings)) return;
  throw InputError(
      fmt::format("{:g} s is more than the {:.0f} s that laser.longest_on_s = {:g} leaves, so the laser was "
                  "left off; ask for less, or raise that setting in the bench file",
                  time_s, settings.speed * allowed_s(settings), settings.laser.longest_on_s));
}

FitOptions slope_options(const LaserRun& run, const Halt& halt) {
  FitOptions options = scan_fit_options(run.heading());
  options.ramp.reset();
  options.stop = halt.token();
  return options;
}

/// Ends a job that has lost the etalon for too long.
class LossCount {
 public:
  void note(const trim::PhaseUpdate& update) {
    lost_ = update.reading ? 0 : lost_ + 1;
    was_found_ = was_found_ || update.reading;
    if (lost_ >= (was_found_ ? most_lost_sweeps : most_sweeps_to_find)) give_up(update);
  }

  /// A job that never saw the etalon has not done what was asked.
  void finish(const trim::PhaseUpdate& last) const {
    if (!was_found_) give_up(last);
  }

 private:
  [[noreturn]] void give_up(const trim::PhaseUpdate& last) const {
    throw NamedError({"lost", fmt::format("the etalon was not found in {} sweeps running: {}", lost_,
                                          last.note.value_or(""))});
  }

  std::size_t lost_ = 0;
  bool was_found_ = false;
};

/// The scope's pulse must not be waited for while the slope is fitted.
TimedSlope next_slope(SlopeStream& stream, const JobBench& bench) {
  const RestAfter resting(bench.pulse);
  return stream.next();
}

std::vector<bool> heaters_of(const BenchSettings& settings) {
  std::vector<bool> heaters;
  heaters.reserve(settings.actuators.size());
  for (const ActuatorSettings& actuator : settings.actuators) heaters.push_back(actuator.heater);
  return heaters;
}

}  // namespace

void check_track(const TrackRequest& request, const BenchSettings& settings) {
  check_following(request.design, request.duration_s.value_or(0), settings);
}

void check_trim(const TrimRequest& request, const BenchSettings& settings) {
  check_following(request.design, request.hold_s, settings);
  const std::size_t cavities = request.design.etalon.cavities();
  if (settings.actuators.size() + 1 >= cavities) return;
  throw InputError(
      fmt::format("the bench has {} actuators, and {} cavities need at least {}; give each an [[actuator]] "
                  "in the bench file, or trim by hand with 'etalon track'",
                  settings.actuators.size(), cavities, cavities - 1));
}

RunEnd run_track(const JobBench& bench, const TrackRequest& request, const OnUpdate& on_update) {
  LaserRun run(bench);
  std::optional<SlopeStream> stream;
  const auto follow = [&](const BenchClock& real_time) {
    trim::Follower follower(request.design, slope_options(run, bench.halt));
    LossCount losses;
    for (TimedSlope slope = next_slope(*stream, bench);;) {
      const double share = request.duration_s ? stream->now_s() / *request.duration_s
                                              : real_time.now().count() / allowed_s(bench.settings);
      std::future<TimedSlope> next;
      if (share < 1) next = std::async(std::launch::async, [&] { return next_slope(*stream, bench); });
      try {
        const trim::PhaseUpdate update = follower.follow(slope.trace, slope.time_s);
        bench.halt.check();
        on_update(update);
        losses.note(update);
        if (!next.valid()) {
          losses.finish(update);
          return;
        }
      } catch (...) {
        bench.guard.request_off();  // Now, since leaving waits for the slope that is under way.
        throw;
      }
      bench.progress("tracking", std::lerp(0.35, 1.0, share));
      slope = next.get();
    }
  };
  return run.perform([&] {
    run.prepare();
    const BenchClock real_time;
    run.light([&] { stream.emplace(run.acquisition(), bench.clock, request.design.etalon.cavities()); });
    run.begin("finding the etalon", 0.35, 1);
    run.while_lit([&] { follow(real_time); });
  });
}

TrimOutcome run_trim(const JobBench& bench, Actuators& actuators, const TrimRequest& request,
                     const OnUpdate& on_update) {
  LaserRun run(bench);
  std::optional<SlopeStream> stream;
  TrimOutcome outcome;
  std::string doubt;
  bool time_was_up = false;
  const auto steer = [&](trim::Trimmer& trimmer, const BenchClock& real_time) {
    LossCount losses;
    const trim::BenchAccess access{
        [&] { return stream->now_s(); },
        [&] { return time_was_up = real_time.now().count() >= allowed_s(bench.settings); },
        [&] {
          Trace slope = stream->next_unclipped();
          bench.pulse.expect_within(longest_analysis);
          return slope;
        }};
    trim::PhaseUpdate update;
    while (!trimmer.result()) {
      const TimedSlope slope = next_slope(*stream, bench);
      const RestAfter resting(bench.pulse);
      bench.pulse.expect_within(longest_analysis);
      update = trimmer.follow(slope.trace, slope.time_s);
      const trim::Settings settings = actuators.set(bench.halt, trimmer.decide(slope.trace, update, access));
      trimmer.note_settings(stream->now_s(), settings);
      update.voltages_v = actuators.volts(settings);
      on_update(update);
      losses.note(update);
      bench.progress(update.stage.value_or(""), std::lerp(0.35, 1.0, trimmer.progress()));
    }
    outcome.result = trimmer.result();
    outcome.spectra = trimmer.spectra();
    doubt = trimmer.doubt();
    for (std::size_t j = 0; j < outcome.result->actuators.size(); ++j)
      outcome.result->actuators[j].voltage_v = update.voltages_v->at(j);
  };
  outcome.end = run.perform([&] {
    run.prepare();
    run.begin("setting the actuators' limits", 0.3, 0.3);
    trim::Trimmer trimmer(request.design, slope_options(run, bench.halt), {request.goal_db, request.hold_s},
                          heaters_of(bench.settings), actuators.switch_on(bench.halt));
    const BenchClock real_time;
    run.light([&] { stream.emplace(run.acquisition(), bench.clock, request.design.etalon.cavities()); });
    run.begin("finding the etalon", 0.35, 1);
    run.while_lit([&] { steer(trimmer, real_time); });
  });
  if (!doubt.empty()) outcome.end.warnings.push_back(doubt);
  if (time_was_up) {
    outcome.end.warnings.emplace_back("laser.longest_on_s cut the hold short; raise it in the bench file");
  }
  return outcome;
}

}  // namespace etalon
