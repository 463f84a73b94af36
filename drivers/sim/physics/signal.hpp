#pragma once

#include <optional>
#include <span>
#include <vector>

#include "drivers/sim/physics/slow_detector.hpp"
#include "drivers/sim/physics/world.hpp"

namespace etalon::sim {

/// Where the trigger, which is a record's time 0, lies on each of the bench's clocks.
struct Moment {
  double bench_s = 0;
  double ramp_phase = 0;
  double mains_phase = 0;
  double drift_s = 0;  ///< Counted in shots rather than by the host's clock, so that drift repeats.
};

/// The voltage at one of the scope's inputs, free of the scope's own errors.
class Signal {
 public:
  /// `first_s` is the earliest time that will be asked for.
  Signal(Drive drive, const Moment& trigger, int channel, double input_ohm, double first_s);

  void fill(double start_s, double step_s, std::span<double> volts);

 private:
  /// The laser at one phase of the ramp.
  struct Knot {
    double current_a;
    double detuning_hz;
  };

  void tabulate_sweep();
  void trace_laser(double start_s, double step_s, std::size_t count);
  void receive(double start_s, double step_s, std::span<double> light);
  void detect(double start_s, double step_s, std::span<double> volts) const;

  Drive drive_;
  Moment trigger_;
  int channel_;
  double input_ohm_;
  bool temperature_locked_;
  std::vector<Knot> sweep_;  ///< One period, with its first knot repeated. Empty where no light arrives.
  std::vector<double> detuning_hz_;
  std::vector<double> brightness_;
  std::optional<SlowDetector> slow_detector_;
};

}  // namespace etalon::sim
