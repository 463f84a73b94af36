#include "daemon/bench/scan_sequence.hpp"

#include <fmt/core.h>

#include <cmath>

#include "daemon/scan/date.hpp"
#include "daemon/scan/signal_error.hpp"
#include "drivers/transport/instrument_error.hpp"
#include "drivers/transport/wait.hpp"

namespace etalon {
namespace {

constexpr double settled_within_k = 0.05;
constexpr int settled_readings = 4;
constexpr Seconds settling_interval{0.5};
constexpr Seconds settling_limit{300};
constexpr Seconds lighting_interval{0.1};
constexpr Seconds lighting_limit{20};
constexpr Seconds warm_up{1};  // For the TEC to take up the diode's heat.

TriggerSource trigger_source(TriggerSetting setting) {
  if (setting == TriggerSetting::ramp) return TriggerSource::channel;
  if (setting == TriggerSetting::external) return TriggerSource::external;
  return setting == TriggerSetting::generator ? TriggerSource::generator : TriggerSource::none;
}

Ramp wanted_ramp(const GeneratorSettings& generator) {
  return {generator.frequency_hz, generator.amplitude_vpp, generator.offset_v, generator.terminated};
}

class ScanSequence : private ScanContext {
 public:
  explicit ScanSequence(const ScanContext& context) : ScanContext(context) {}

  void run(const std::function<Rig()>& connect) {
    begin("connecting", 0, 0.02);
    require_off();
    rig_ = connect();
    begin("settling the temperature", 0.02, 0.15);
    settle_temperature();
    begin("setting the sweep", 0.15, 0.3);
    set_sweep();
    if (approve) approve(heading(), acquisition_->size());
    begin("switching the laser on", 0.3, 0.35);
    light();
    begin("capturing", 0.35, 0.75);
    capture();
    require_off();
    begin("measuring the dark level", 0.75, 0.85);
    acquisition_->measure_dark();
  }

  ScanOutcome finish(const std::optional<Failure>& failure) {
    pulse.rest();
    const LaserStatus laser = guard.switch_off();
    ScanOutcome outcome;
    const std::optional<Failure> halted = halt.reason();
    // After a halt, other errors are only its consequences.
    outcome.failure = halted && failure ? halted : failure;
    if (laser.state == LaserState::off) {
      stop_sweep(
          outcome.warnings);  // A generator may glitch as it stops, so never under a laser that may be on.
    } else {
      outcome.failure = with_unknown_laser(laser, outcome.failure);
    }
    if (captures_lit_ && !acquisition_->raw().captures.empty()) outcome.scan = take_scan(outcome.failure);
    return outcome;
  }

 private:
  static Failure with_unknown_laser(const LaserStatus& laser, const std::optional<Failure>& earlier) {
    Failure failure = unknown_laser(laser);
    if (earlier && earlier->name != failure.name) failure.message += ". Before that: " + earlier->message;
    return failure;
  }

  void begin(std::string_view stage, double from, double to) {
    halt.check();
    stage_from_ = from;
    stage_to_ = to;
    progress(stage, from);
  }

  // The guard has a pulse of its own, and a laser that is only slow must not look like a scope that hangs.
  void use_laser(const std::function<void(Laser&)>& work) {
    pulse.rest();
    guard.use(halt, work);
  }

  void require_off() {
    const LaserStatus laser = guard.switch_off();
    if (laser.state != LaserState::off) throw NamedError(unknown_laser(laser));
  }

  void settle_temperature() {
    use_laser([this](Laser& laser) {
      LaserProtection protection = laser.protection();
      protection.at_current_limit = false;  // Says nothing while no current flows.
      check_protection(protection);         // Now, rather than after minutes of settling.
      read_back_.temperature_c = laser.hold_temperature(settings.laser.temperature_c);
    });
    double temperature_c = 0;
    int steady = 0;
    const auto settled = [&] {
      use_laser([&](Laser& laser) { temperature_c = laser.temperature_c(); });
      steady = std::abs(temperature_c - read_back_.temperature_c) <= settled_within_k ? steady + 1 : 0;
      return steady >= settled_readings;
    };
    if (wait_until(clock, settling_limit, settling_interval, halt.token(), settled)) return;
    throw NamedError(
        {"not_settled",
         fmt::format("after {} s the laser is at {:.2f} C, and not steadily within {} K of {} C; check the "
                     "TEC's current limit and the diode's mount",
                     settling_limit.count(), temperature_c, settled_within_k, read_back_.temperature_c)});
  }

  void set_currents() {
    use_laser([this](Laser& laser) {
      const LaserCurrents currents =
          laser.set_currents({settings.laser.max_current_a, settings.laser.current_a});
      read_back_.current_limit_a = currents.limit_a;
      read_back_.current_a = currents.setpoint_a;
    });
  }

  void set_sweep() {
    set_currents();
    const Ramp ramp = wanted_ramp(settings.generator);
    sweep_started_ = true;
    read_back_.ramp = rig_.generator->start(ramp);
    acquisition_.emplace(*rig_.scope, acquisition_settings(settings), ramp, halt.token(),
                         [this](std::string_view doing, double fraction) {
                           progress(doing, std::lerp(stage_from_, stage_to_, fraction));
                         });
    read_back_.measured_ramp = acquisition_->prepare();
    use_laser([](Laser& laser) { laser.set_modulation(true); });
  }

  /// Whether the diode carries the sweep's current. Throws if a protection has tripped.
  bool lit() {
    const GeneratorSettings& ramp = settings.generator;
    const double lowest_a =
        read_back_.current_a + Laser::modulation_a_per_v * (ramp.offset_v - ramp.amplitude_vpp / 2);
    bool flowing = false;
    use_laser([&](Laser& laser) { flowing = laser.current_a() > lowest_a / 2; });
    use_laser([](Laser& laser) { check_protection(laser.protection()); });
    return flowing;
  }

  void light() {
    set_currents();  // Again, since checking the ramp took seconds, in which someone may have been at the
                     // panel.
    guard.switch_on(halt, read_back_.temperature_c);
    if (!wait_until(clock, lighting_limit, lighting_interval, halt.token(), [this] { return lit(); })) {
      throw InstrumentError(InstrumentFault::protection,
                            fmt::format("no current flows {} s after the laser was switched on; check how "
                                        "the diode sits in its mount, and the controller's display",
                                        lighting_limit.count()));
    }
    clock.sleep(warm_up, halt.token());
  }

  // Captures count only if the laser is found still lit after them: it may trip between two of the guard's
  // looks.
  void capture() {
    date_ = utc_date(std::chrono::system_clock::now());
    try {
      acquisition_->capture();
    } catch (const InstrumentError&) {
      require_lit();
      throw;
    } catch (const SignalError&) {
      require_lit();
      throw;
    }
    require_lit();
  }

  void require_lit() {
    captures_lit_ = lit();
    if (captures_lit_) return;
    throw InstrumentError(InstrumentFault::protection,
                          "the laser went dark in mid-scan; check its interlock, key and front panel");
  }

  void stop_sweep(std::vector<std::string>& warnings) {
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

  [[nodiscard]] StoredScan heading() const {
    StoredScan scan{.instruments = rig_.instruments, .settings = read_back_, .reference = settings.reference};
    scan.settings.detector_channel = settings.scope.detector_channel;
    scan.settings.ramp_channel = settings.scope.ramp_channel;
    scan.settings.reflected_channel = settings.scope.reflected_channel;
    return scan;
  }

  StoredScan take_scan(const std::optional<Failure>& failure) {
    StoredScan scan = heading();
    scan.date = date_;
    if (failure) scan.interruption = failure->message;
    scan.raw = acquisition_->take_raw();
    return scan;
  }

  Rig rig_;
  std::optional<Acquisition> acquisition_;
  ScanSettings read_back_;
  std::string date_;
  double stage_from_ = 0;
  double stage_to_ = 0;
  bool sweep_started_ = false;
  bool captures_lit_ = false;
};

}  // namespace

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

ScanOutcome run_scan(const ScanContext& context, const std::function<Rig()>& connect) {
  const std::stop_callback off_at_once(context.halt.token(), [&context] { context.guard.request_off(); });
  ScanSequence sequence(context);
  std::optional<Failure> failure;
  try {
    sequence.run(connect);
  } catch (const std::exception& error) {
    failure = failure_of(error);
  }
  return sequence.finish(failure);
}

}  // namespace etalon
