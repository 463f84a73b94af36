#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "synth/model/etalon.hpp"
#include "synth/model/fibre.hpp"

namespace etalon::sim {

// How the simulated bench is wired: the scope's channels, and the reference interferometer's period.
inline constexpr int detector_channel = 1;
inline constexpr int ramp_channel = 2;
inline constexpr int reference_channel = 3;
inline constexpr int reflected_channel = 4;
inline constexpr double reference_fsr_hz = 200e6;

// Settings that suit the simulated diode, whose threshold is 20 mA.
inline constexpr double safe_current_a = 0.1;
inline constexpr double safe_current_limit_a = 0.12;
inline constexpr double safe_temperature_c = 25;

enum class ActuatorKind { piezo, heater };

// The actuators are on the supplies' channels in the order of their cavities, and bear this much.
inline constexpr int supply_channels = 3;
inline constexpr std::size_t most_actuators = 6;
inline constexpr double actuator_voltage_v = 5;
inline constexpr double actuator_current_a = 0.15;

// The two generators that have no link of their own: the scope's, and one that was set by hand to a 0.5 Hz
// triangle of 100 mVpp.
inline constexpr std::string_view built_in_generator = "scope";
inline constexpr std::string_view manual_generator = "manual";

/// What spoils the traces of real benches. All is absent by default.
struct Troubles {
  double drift_rad_per_s = 0;  ///< Each cavity's phase drifts at a seeded rate of up to this, either way.
  double hum = 0;              ///< The amplitude of 50 Hz on the detector, as a share of the tallest peak.
  double offset = 0;           ///< A steady voltage on the detector, as a share of the tallest peak.
  double mode_hop_hz = 0;      ///< The laser jumps by this much at a seeded current within the sweep.
  double splitting_rad = 0;    ///< Birefringence: each cavity's phase differs by up to this between axes.
  double clipping = 0;         ///< The detector saturates this share below the tallest peak.
  bool no_light = false;       ///< The fibre to the detector is unplugged.
};

/// What every real bench has, and an ideal one has not. docs/simulator.md gives the sizes.
struct RealLight {
  bool jitter = false;         ///< Noise in the laser's frequency.
  bool mains = false;          ///< Mains in the laser's frequency.
  bool detector = false;       ///< The detectors lag and compress.
  bool gratings = false;       ///< Each grating has a length and a centre.
  bool birefringence = false;  ///< About axes of its own in each cavity.
  bool ripple = false;         ///< From stray reflections.
  bool room = false;           ///< Drift and sound, in each cavity and in the reference.

  [[nodiscard]] static constexpr RealLight all() { return {true, true, true, true, true, true, true}; }
};

struct BenchOptions {
  /// As built. Without phases, they come from the seed.
  Etalon etalon{.reflectivities = {0.87, 0.99, 0.91}, .optical_lengths_m = {0.9023, 0.6581}};
  Fibre fibre;  ///< Only real light sees it. Gratings of no length are then 5 mm long.
  std::uint64_t seed = 1;
  double speed = 1;                    ///< Bench seconds in a real second.
  std::string scope = "rigol";         ///< One of scope_names().
  std::string generator = "keysight";  ///< One of generator_names().
  bool reference = false;              ///< Whether a reference interferometer feeds reference_channel.
  bool reflected = false;              ///< Whether a circulator and a second detector feed reflected_channel.
  double detector_load_ohm = 1000;  ///< 1e6 is a detector plugged straight into the scope, which saturates.
  RealLight real_light;
  Troubles troubles;
  std::string laser = "cld1015";          ///< One of laser_names().
  std::optional<ActuatorKind> actuators;  ///< One on every cavity.
  std::string supply = "rigol";           ///< Their supplies' family: "rigol" or "keysight".
};

}  // namespace etalon::sim
