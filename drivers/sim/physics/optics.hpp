#pragma once

#include <span>
#include <vector>

#include "drivers/sim/bench_options.hpp"
#include "drivers/sim/physics/disturbances.hpp"
#include "drivers/sim/physics/grating_stack.hpp"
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

/// What actuators add to one cavity's phase, over a stretch so short that it is a straight line.
struct Push {
  double turns = 0;  ///< At its first sample.
  double turns_a_step = 0;
};

/// All that the light passes through. It never changes, so records may use it without a lock.
class Optics {
 public:
  /// The etalon must have its phases. Throws InputError if its gratings do not fit in it.
  explicit Optics(const BenchOptions& options);

  [[nodiscard]] const BenchOptions& options() const { return options_; }
  [[nodiscard]] const Diode& diode() const { return diode_; }
  [[nodiscard]] const FrequencyNoise& frequency_noise() const { return frequency_noise_; }
  [[nodiscard]] const GratingStack& stack() const { return stack_; }
  /// Each cavity's, at this time of the drift, without sound or actuators.
  [[nodiscard]] std::vector<double> phases_rad(double time_s) const;
  /// Between the facing ends of each cavity's gratings.
  [[nodiscard]] const std::vector<double>& fibre_lengths_m() const { return fibre_lengths_m_; }

  /// The share of the laser's power that leaves by the port at each detuning, of which the first is met at
  /// `start_s` of the drift. There is a push for each cavity, or none.
  void respond(Port port, std::span<const double> detuning_hz, double start_s, double step_s,
               std::span<double> share, std::span<const Push> pushes = {}) const;
  /// The reference interferometer's output at the safe current, likewise.
  void interfere(std::span<const double> detuning_hz, double start_s, double step_s,
                 std::span<double> volts) const;
  /// The highest transmission in the usual sweep. It is 0 unless a trouble or an effect is measured by it.
  [[nodiscard]] double tallest_peak() const { return tallest_peak_; }

 private:
  struct Cavity {
    double turns_per_hz;
    double turns;
    double drift_turns_per_s;
    double splitting_turns;
    double far_reflection;
    RoomPhase room;
  };

  void build_stack();
  [[nodiscard]] std::vector<Cavity> pushed(std::span<const Push> pushes, double start_s, double step_s) const;
  void follow_stack(std::span<const Cavity> cavities, Port port, std::span<const double> detuning_hz,
                    double start_s, double step_s, std::span<double> share) const;
  void add_polarisation(std::span<const Cavity> cavities, double weight, double side,
                        std::span<const double> detuning_hz, double start_s, double step_s,
                        std::span<double> share) const;
  [[nodiscard]] double find_tallest_peak() const;

  BenchOptions options_;
  Diode diode_;
  std::vector<Cavity> cavities_;
  GratingStack stack_;
  std::vector<double> fibre_lengths_m_;
  FrequencyNoise frequency_noise_;
  Ripple ripple_;
  double reference_turns_;
  RoomPhase reference_room_;
  double tallest_peak_ = 0;
};

}  // namespace etalon::sim
