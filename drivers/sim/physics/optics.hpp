#pragma once

#include <span>
#include <vector>

#include "drivers/sim/bench_options.hpp"
#include "drivers/sim/physics/seeded.hpp"

namespace etalon::sim {

/// A 1550 nm diode. Its detuning is 0 at the safe current and temperature.
struct Diode {
  static constexpr double threshold_a = 0.02;
  static constexpr double tuning_hz_per_k = -12.5e9;

  /// The share of the tuning that follows the heat with this time constant.
  struct Lag {
    double share;
    double time_s;
  };

  explicit Diode(Seeded seed);

  /// The power, as a share of that at the safe current.
  [[nodiscard]] static double brightness(double current_a) {
    return current_a > threshold_a ? (current_a - threshold_a) * (1 / (safe_current_a - threshold_a)) : 0;
  }
  /// The detuning once every lag has died away.
  [[nodiscard]] double settled_detuning_hz(double current_a) const;

  double tuning_hz_per_a;
  double curvature_per_a;
  std::vector<Lag> lags;
  double hop_from_setpoint_a;  ///< Where a mode hop lies, if there is one.
};

/// All that the light passes through. It never changes, so records may use it without a lock.
class Optics {
 public:
  /// The etalon must have its phases.
  explicit Optics(const BenchOptions& options);

  [[nodiscard]] const BenchOptions& options() const { return options_; }
  [[nodiscard]] const Diode& diode() const { return diode_; }

  /// The etalon's transmission at each detuning, of which the first is met at `start_s` of the drift.
  void transmit(std::span<const double> detuning_hz, double start_s, double step_s,
                std::span<double> share) const;
  /// The reference interferometer's output at the safe current.
  [[nodiscard]] double reference_v(double detuning_hz) const;
  /// The highest transmission in the usual sweep. It is 0 unless a trouble is measured by it.
  [[nodiscard]] double tallest_peak() const { return tallest_peak_; }

 private:
  struct Cavity {
    double turns_per_hz;
    double turns;
    double drift_turns_per_s;
    double splitting_turns;
    double far_reflection;
  };

  void add_polarisation(double weight, double side, std::span<const double> detuning_hz, double start_s,
                        double step_s, std::span<double> share) const;
  [[nodiscard]] double find_tallest_peak() const;

  BenchOptions options_;
  Diode diode_;
  std::vector<Cavity> cavities_;
  double reference_turns_;
  double tallest_peak_ = 0;
};

}  // namespace etalon::sim
