#include "drivers/sim/physics/disturbances.hpp"

#include <cmath>
#include <limits>
#include <numbers>

#include "drivers/sim/physics/phasor.hpp"
#include "synth/model/units.hpp"

namespace etalon::sim {
namespace {

constexpr double white_jitter_hz = 0.7e6;
constexpr double white_bandwidth_hz = std::numbers::pi / 2 * 30e3;  // Of one pole at 30 kHz.
// 1/f noise has equal power in equal ratios of frequency: eight bands, each four times as wide as the last,
// cover 1 Hz to 30 kHz.
constexpr double flicker_jitter_hz = 1e6;
constexpr std::uint64_t flicker_bands = 8;
constexpr double slowest_flicker_hz = 2;
constexpr double flicker_band_ratio = 4;

constexpr double mains_fundamental_hz = 2.7e6;  // 20 uV at 150 mA/V and 0.9 GHz/mA.
constexpr double third_harmonic_share = 0.3;
constexpr double mains_tolerance_hz = 0.05;

constexpr double fastest_room_drift_rad_per_s = 0.05;  // 1 mK/s over 90 cm.
constexpr double sound_rad = 0.005;
constexpr double sound_bandwidth_hz = std::numbers::pi / 4 * 500;  // Of two poles at 500 Hz.

constexpr double ripple_depth = 0.02;

}  // namespace

// Lines between independent knots have 2/3 of the knots' variance, and a bandwidth of a third of their rate.
void NoiseBand::add_to(std::span<double> values, double start_s, double step_s) const {
  if (rms == 0) return;
  const double knots_per_s = 3 * bandwidth_hz;
  const double knot_rms = rms * std::sqrt(1.5);
  const auto knot_value = [&](double knot) {
    return knot_rms * seed.at(static_cast<std::uint64_t>(static_cast<std::int64_t>(knot))).noise();
  };
  double knot = -std::numeric_limits<double>::infinity();
  double from = 0;
  double rise = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double place = knots_per_s * (start_s + step_s * static_cast<int>(i));
    if (place >= knot + 1) {
      knot = std::floor(place);
      from = knot_value(knot);
      rise = knot_value(knot + 1) - from;
    }
    values[i] += from + rise * (place - knot);
  }
}

FrequencyNoise::FrequencyNoise(Seeded seed, const RealLight& effects)
    : mains_amplitude_hz_(effects.mains ? mains_fundamental_hz : 0),
      mains_hz_((seed.at("country").uniform() < 0.5 ? 50 : 60) +
                seed.at("mains").uniform(-mains_tolerance_hz, mains_tolerance_hz)),
      third_harmonic_turns_(seed.at("harmonic").uniform()) {
  if (!effects.jitter) return;
  jitter_.push_back({seed.at("white"), white_jitter_hz, white_bandwidth_hz});
  for (std::uint64_t band = 0; band < flicker_bands; ++band) {
    jitter_.push_back({seed.at("flicker").at(band), flicker_jitter_hz / std::sqrt(flicker_bands),
                       slowest_flicker_hz * std::pow(flicker_band_ratio, band)});
  }
}

void FrequencyNoise::add_to(std::span<double> detuning_hz, double start_s, double step_s,
                            double mains_turns) const {
  for (const NoiseBand& band : jitter_) band.add_to(detuning_hz, start_s, step_s);
  if (mains_amplitude_hz_ == 0) return;
  for (std::size_t i = 0; i < detuning_hz.size(); ++i) {
    const double turns = mains_turns + mains_hz_ * step_s * static_cast<int>(i);
    detuning_hz[i] +=
        mains_amplitude_hz_ *
        (Phasor(turns).sin + third_harmonic_share * Phasor(3 * turns + third_harmonic_turns_).sin);
  }
}

RoomPhase::RoomPhase(Seeded seed, const RealLight& effects)
    : drift_turns_per_s_(
          effects.room ? seed.at("drift").uniform(-1, 1) * fastest_room_drift_rad_per_s / rad_per_turn : 0),
      sound_{seed.at("sound"), effects.room ? sound_rad / rad_per_turn : 0, sound_bandwidth_hz} {}

void RoomPhase::add_to(std::span<double> turns, double start_s, double step_s) const {
  for (std::size_t i = 0; i < turns.size(); ++i) {
    turns[i] += drift_turns_per_s_ * (start_s + step_s * static_cast<int>(i));
  }
  sound_.add_to(turns, start_s, step_s);
}

Ripple::Ripple(Seeded seed, const RealLight& effects, double group_index)
    : depth_(effects.ripple ? ripple_depth : 0),
      delay_s_(2 * group_index * seed.at("metres apart").uniform(1, 3) / speed_of_light_m_per_s),
      turns_(seed.at("phase").uniform()) {}

void Ripple::apply(std::span<const double> detuning_hz, std::span<double> power) const {
  if (depth_ == 0) return;
  for (std::size_t i = 0; i < power.size(); ++i) {
    power[i] *= 1 + depth_ * Phasor(delay_s_ * detuning_hz[i] + turns_).cos;
  }
}

}  // namespace etalon::sim
