#include "daemon/bench/laser_run.hpp"

#include <fmt/core.h>

#include <cmath>
#include <future>

#include "daemon/scan/signal_error.hpp"
#include "drivers/transport/instrument_error.hpp"
#include "drivers/transport/wait.hpp"

namespace etalon {
namespace {

constexpr double settled_within_k = 0.05;
constexpr int settled_readings = 4;
constexpr Seconds settling_interval{0.5};
constexpr Seconds settling_limit{300};
constexpr Seconds lighting_interval{0.05};
constexpr Seconds lighting_limit{20};

TriggerSource trigger_source(TriggerSetting setting) {
  if (setting == TriggerSetting::ramp) return TriggerSource::channel;
  if (setting == TriggerSetting::external) return TriggerSource::external;
  return setting == TriggerSetting::generator ? TriggerSource::generator : TriggerSource::none;
}

Failure with_unknown_laser(const LaserStatus& laser, const std::optional<Failure>& earlier) {
  Failure failure = unknown_laser(laser);
  if (earlier && earlier->name != failure.name) failure.message += ". Before that: " + earlier->message;
  return failure;
}

}  // namespace

Ramp wanted_ramp(const BenchSettings& settings) {
  const GeneratorSettings& wanted = settings.generator;
  return {wanted.frequency_hz, wanted.amplitude_vpp, wanted.offset_v, wanted.terminated};
}

AcquisitionSettings acquisition_settings(const BenchSettings& settings) {
  const ScopeSettings& scope = settings.scope;
  return {.detector_channel = scope.detector_channel,
          .ramp_channel = scope.ramp_channel,
          .reference_channel = settings.reference ? std::optional(settings.reference->channel) : std::nullopt,
          .reflected_channel = scope.reflected_channel,
          .trigger = trigger_source(scope.trigger),
          .points = scope.points,
          .sweeps = scope.sweeps,
          .gains = scope.gains};
}

RunEnd LaserRun::perform(const std::function<void()>& steps) {
  const std::stop_callback off_at_once(halt.token(), [this] { guard.request_off(); });
  RunEnd end;
  try {
    steps();
  } catch (const std::exception& error) {
    end.failure = failure_of(error);
  }
  pulse.rest();
  const LaserStatus laser = guard.switch_off();
  // After a halt, other errors are only its consequences.
  if (const std::optional<Failure> halted = halt.reason(); halted && end.failure) end.failure = halted;
  if (laser.state == LaserState::off) {
    stop_sweep(end.warnings);  // A generator may glitch as it stops, so never under a laser that may be on.
  } else {
    end.failure = with_unknown_laser(laser, end.failure);
  }
  pulse.rest();
  return end;
}

void LaserRun::begin(std::string_view stage, double from, double to) {
  halt.check();
  stage_from_ = from;
  stage_to_ = to;
  progress(stage, from);
}

// The guard has a pulse of its own, and a laser that is only slow must not look like a scope that hangs.
void LaserRun::use_laser(const std::function<void(Laser&)>& work) {
  pulse.rest();
  guard.use(halt, work);
}

void LaserRun::require_off() {
  pulse.rest();
  const LaserStatus laser = guard.switch_off();
  if (laser.state != LaserState::off) throw NamedError(unknown_laser(laser));
}

void LaserRun::prepare() {
  begin("connecting", 0, 0.02);
  require_off();
  rig_ = connect();
  use_laser([this](Laser& laser) {
    laser.check_protection_while_off();  // Now, rather than after minutes of settling.
    read_back_.temperature_c = laser.hold_temperature(settings.laser.temperature_c);
  });
  // Settling may take minutes, and the ramp's check must be fresh. So the two overlap only for a laser that
  // is at its temperature already.
  if (!is_settled(read_temperature_c()) || !check_sweep_while_steady()) {
    await_temperature();
    check_sweep();
  }
  use_laser([](Laser& laser) { laser.set_modulation(true); });
}

// It may be called on another thread, so it leaves the pulse alone.
double LaserRun::read_temperature_c() {
  double temperature_c = 0;
  guard.use(halt, [&](Laser& laser) { temperature_c = laser.temperature_c(); });
  return temperature_c;
}

bool LaserRun::is_settled(double temperature_c) const {
  return std::abs(temperature_c - read_back_.temperature_c) <= settled_within_k;
}

bool LaserRun::check_sweep_while_steady() {
  std::future<bool> steady = std::async(std::launch::async, [this] {
    for (int reading = 1; reading < settled_readings; ++reading) {
      clock.sleep(settling_interval, halt.token());
      if (!is_settled(read_temperature_c())) return false;
    }
    return true;
  });
  check_sweep();
  pulse.rest();
  return steady.get();
}

void LaserRun::await_temperature() {
  begin("settling the temperature", 0.02, 0.15);
  double temperature_c = 0;
  int steady = 0;
  const auto settled = [&] {
    temperature_c = read_temperature_c();
    steady = is_settled(temperature_c) ? steady + 1 : 0;
    return steady >= settled_readings;
  };
  if (wait_until(clock, settling_limit, settling_interval, halt.token(), settled)) return;
  throw NamedError(
      {"not_settled",
       fmt::format("after {} s the laser is at {:.2f} C, and not steadily within {} K of {} C; check the "
                   "TEC's current limit and the diode's mount",
                   settling_limit.count(), temperature_c, settled_within_k, read_back_.temperature_c)});
}

void LaserRun::set_currents() {
  use_laser([this](Laser& laser) {
    const LaserCurrents currents =
        laser.set_currents({settings.laser.max_current_a, settings.laser.current_a});
    read_back_.current_limit_a = currents.limit_a;
    read_back_.current_a = currents.setpoint_a;
  });
}

void LaserRun::check_sweep() {
  begin("setting the sweep", 0.15, 0.3);
  set_currents();
  const Ramp ramp = wanted_ramp(settings);
  sweep_started_ = true;
  read_back_.ramp = rig_.generator->start(ramp);
  acquisition_.emplace(*rig_.scope, acquisition_settings(settings), ramp, halt.token(),
                       [this](std::string_view doing, double fraction) {
                         progress(doing, std::lerp(stage_from_, stage_to_, fraction));
                       });
  read_back_.measured_ramp = acquisition_->prepare(std::exchange(last_ranges, std::nullopt));
}

/// Whether the diode carries the sweep's current. Throws if a protection has tripped.
bool LaserRun::lit() {
  const GeneratorSettings& ramp = settings.generator;
  const double lowest_a =
      read_back_.current_a + rig_.modulation_a_per_v * (ramp.offset_v - ramp.amplitude_vpp / 2);
  bool flowing = false;
  use_laser([&](Laser& laser) { flowing = laser.current_a() > lowest_a / 2; });
  use_laser([](Laser& laser) { check_protection(laser.protection()); });
  return flowing;
}

void LaserRun::light(const std::function<void()>& meanwhile) {
  begin("switching the laser on", 0.3, 0.35);
  set_currents();  // Again: checking the ramp took seconds, in which someone may have been at the panel.
  guard.switch_on(halt, read_back_.temperature_c);
  meanwhile();
  if (wait_until(clock, lighting_limit, lighting_interval, halt.token(), [this] { return lit(); })) return;
  throw InstrumentError(InstrumentFault::protection,
                        fmt::format("no current flows {} s after the laser was switched on; check how "
                                    "the diode sits in its mount, and the controller's display",
                                    lighting_limit.count()));
}

void LaserRun::while_lit(const std::function<void()>& capture) {
  try {
    capture();
  } catch (const InstrumentError&) {
    require_lit();
    throw;
  } catch (const SignalError&) {
    require_lit();
    throw;
  }
  require_lit();
}

void LaserRun::require_lit() {
  was_lit_ = lit();
  if (was_lit_) return;
  throw InstrumentError(InstrumentFault::protection,
                        "the laser went dark in mid-scan; check its interlock, key and front panel");
}

void LaserRun::stop_sweep(std::vector<std::string>& warnings) {
  if (!sweep_started_) return;
  const auto attempt = [&warnings](std::string_view what, const std::function<void()>& step) {
    try {
      step();
    } catch (const std::exception& error) {
      warnings.push_back(fmt::format("{} may still be on: {}", what, error.what()));
    }
  };
  attempt("the laser's modulation input",
          [this] { guard.use(Halt(), [](Laser& laser) { laser.set_modulation(false); }); });
  attempt("the generator", [this] { rig_.generator->stop(); });
}

StoredScan LaserRun::heading() const {
  StoredScan scan{.instruments = rig_.instruments, .settings = read_back_, .reference = settings.reference};
  scan.settings.detector_channel = settings.scope.detector_channel;
  scan.settings.ramp_channel = settings.scope.ramp_channel;
  scan.settings.reflected_channel = settings.scope.reflected_channel;
  return scan;
}

}  // namespace etalon
