#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "drivers/sim/bench_options.hpp"
#include "drivers/sim/physics/seeded.hpp"

namespace etalon::sim {

/// One channel of a supply, as an earlier user left it.
struct Output {
  bool on = false;
  double setting_v = 3.3;
  double limit_a = 1;
  double protection_v = 5.5;
  bool protected_from_voltage = false;
  bool tripped = false;

  /// Across a load, which pulls it down at the current limit.
  [[nodiscard]] double volts(double load_ohm) const;
};

/// A heater, or a piezo stretcher behind its amplifier. With u its voltage over actuator_voltage_v,
///
///     demand = u^2 for a heater, and for a piezo a weighted sum of play operators of u (Prandtl-Ishlinskii),
///     stroke = sum over lags of share * (the demand, followed with that lag's time constant),
///
/// and each cavity's phase moves by the stroke times a gain. A piezo's slow lags are its creep.
class Actuator {
 public:
  Actuator(ActuatorKind kind, Seeded seed, std::size_t cavity, std::size_t cavities);

  /// From `time_s` on, which must not be before the last.
  void drive(double volts, double time_s);

  [[nodiscard]] double load_ohm() const;

  /// To each cavity's phase.
  void add_turns(double time_s, std::span<double> turns) const;

 private:
  struct Lag {
    double share;
    double time_s;
    double start = 0;  ///< Its stroke at since_s_.
  };

  /// Backlash: its output moves only once the input is `radius` away.
  struct Play {
    double share;
    double radius;
    double output = 0;
  };

  [[nodiscard]] double stroke_of(const Lag& lag, double time_s) const;

  ActuatorKind kind_;
  std::vector<double> turns_per_stroke_;
  std::vector<Lag> lags_;
  std::vector<Play> plays_;

  double demand_ = 0;
  double since_s_ = 0;
};

}  // namespace etalon::sim
