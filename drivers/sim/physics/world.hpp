#pragma once

#include <array>
#include <limits>
#include <memory>
#include <vector>

#include "drivers/sim/bench.hpp"
#include "drivers/sim/physics/actuator.hpp"
#include "drivers/sim/physics/generator.hpp"
#include "drivers/sim/physics/optics.hpp"

namespace etalon::sim {

inline constexpr double never_s = std::numeric_limits<double>::infinity();

/// The diode's temperature, on its way to a target.
struct Thermal {
  double target_c;
  double error_k = 0;
  double since_s = 0;
  double time_constant_s = 1;

  [[nodiscard]] double error_at_k(double time_s) const;
  bool operator==(const Thermal&) const = default;
};

/// The actuators since a voltage last changed.
struct Motion {
  std::shared_ptr<const std::vector<Actuator>> actuators;  ///< Null where there are none.
  double ahead_s = 0;                                      ///< Their clock, less that of the drift.

  /// For `steps` steps from this time of the drift. Empty without actuators.
  [[nodiscard]] std::vector<Push> pushes(double start_s, double step_s, std::size_t steps) const;
  bool operator==(const Motion&) const = default;
};

/// All that decides the signals at the scope's inputs, for as long as no setting changes.
struct Drive {
  std::shared_ptr<const Optics> optics;
  Waveform ramp;
  bool sync;
  double lit_from_s;
  double setpoint_a;
  double limit_a;
  double modulation_a_per_v;
  Thermal thermal;
  Motion motion;

  [[nodiscard]] double current_a(double phase) const;
  [[nodiscard]] double highest_demand_a() const { return setpoint_a + modulation_a_per_v * ramp.highest_v(); }
  bool operator==(const Drive&) const = default;
};

/// The laser controller, as an earlier user left it.
struct Controller {
  double lit_from_s = never_s;  ///< The end of the switch-on delay.
  double setpoint_a = 0.05;
  double limit_a = 0.25;
  bool constant_power = false;
  bool modulation = false;
  bool tec = false;
  double temperature_c = 25;

  [[nodiscard]] bool on() const { return lit_from_s != never_s; }
};

/// The states of the bench that faults bring about.
struct Conditions {
  bool interlock_open = false;
  bool key_locked = false;
  bool overheated = false;
  bool no_trigger = false;
};

/// What the instruments act on and measure. Twins change the public parts, and settle() draws the
/// consequences.
class World {
 public:
  explicit World(const BenchOptions& options);

  double now_s = 0;
  Controller laser;
  Generator generator;
  Conditions conditions;
  double ramp_termination_ohm = 1e6;  ///< The scope's input, which shares the ramp with the laser's.
  std::shared_ptr<const Optics> optics;
  std::array<Output, most_actuators> outputs;
  /// The time by which phases drift. The scope moves it on with each shot, so that a run repeats however fast
  /// the host is. Only for actuators on a bench that is not sped up is it the bench's own.
  double drift_s = 0;

  void settle();
  void switch_laser_on();
  /// A spike on the generator's output, too short for a record but not for the diode.
  void glitch(double volts);

  [[nodiscard]] Seeded seed() const { return Seeded(optics->options().seed); }
  [[nodiscard]] Drive drive() const;
  [[nodiscard]] bool lit() const { return now_s >= laser.lit_from_s; }
  [[nodiscard]] double temperature_c() const { return thermal_.target_c + thermal_.error_at_k(now_s); }
  [[nodiscard]] double highest_current_a() const { return highest_current_a_; }
  [[nodiscard]] double highest_demand_a() const { return highest_demand_a_; }
  [[nodiscard]] int times_switched_on() const { return times_switched_on_; }
  [[nodiscard]] bool is_sped_up() const { return optics->options().speed > 1; }
  [[nodiscard]] bool drifts_in_real_time() const { return motion_.actuators && !is_sped_up(); }
  [[nodiscard]] std::vector<double> phases_rad() const;
  [[nodiscard]] double load_ohm(std::size_t output) const;
  [[nodiscard]] double output_v(std::size_t output) const {
    return outputs.at(output).volts(load_ohm(output));
  }
  /// One for each actuator.
  [[nodiscard]] const std::vector<OutputTruth>& output_truths() const { return output_truths_; }

 private:
  void settle_actuators();

  Motion motion_;
  double settled_s_ = 0;
  bool moved_in_the_dark_ = false;  ///< No shots follow, so the actuators go by the bench's clock.
  std::vector<OutputTruth> output_truths_;
  Thermal thermal_;
  double modulation_a_per_v_;
  double highest_current_a_ = 0;
  double highest_demand_a_ = 0;
  int times_switched_on_ = 0;
};

}  // namespace etalon::sim
