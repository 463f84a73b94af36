#pragma once

#include <span>
#include <vector>

#include "drivers/sim/bench_options.hpp"
#include "drivers/sim/physics/seeded.hpp"

// What moves with time on a real bench. Each is a function of time and the seed alone, so every channel sees
// the same disturbance however it is sampled. Sizes are estimates from data sheets and textbooks.

namespace etalon::sim {

/// Noise with a flat spectrum up to about `bandwidth_hz`: straight lines between random knots.
struct NoiseBand {
  Seeded seed;
  double rms;
  double bandwidth_hz;  ///< Noise-equivalent, one-sided.

  void add_to(std::span<double> values, double start_s, double step_s) const;
};

/// The laser's frequency, less the sweep: jitter, and mains on the modulation input.
class FrequencyNoise {
 public:
  FrequencyNoise(Seeded seed, const RealLight& effects);

  /// The mains has the phase `mains_turns` at `start_s`.
  void add_to(std::span<double> detuning_hz, double start_s, double step_s, double mains_turns) const;
  [[nodiscard]] double mains_hz() const { return mains_hz_; }

 private:
  std::vector<NoiseBand> jitter_;
  double mains_amplitude_hz_;
  double mains_hz_;
  double third_harmonic_turns_;
};

/// What the room does to the phase of one stretch of fibre: a steady drift with temperature, and sound.
class RoomPhase {
 public:
  RoomPhase(Seeded seed, const RealLight& effects);

  void add_to(std::span<double> turns, double start_s, double step_s) const;
  [[nodiscard]] double drift_turns_per_s() const { return drift_turns_per_s_; }

 private:
  double drift_turns_per_s_;
  NoiseBand sound_;
};

/// Two flat connectors are a weak etalon: power *= 1 + depth cos(2 pi delay dv + phase).
class Ripple {
 public:
  Ripple(Seeded seed, const RealLight& effects, double group_index);

  void apply(std::span<const double> detuning_hz, std::span<double> power) const;

 private:
  double depth_;
  double delay_s_;
  double turns_;
};

}  // namespace etalon::sim
