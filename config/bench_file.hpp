#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace etalon {

struct LaserSettings {
  std::string resource;
  double max_current_a = 0;  ///< From the diode's data sheet. A bench file must give it.
  double current_a = 0;      ///< The middle of the sweep. A bench file must give it.
  double temperature_c = 25;
  double longest_on_s = 300;  ///< Of real time. A scan that keeps the laser on for longer is stopped.
  std::string driver;         ///< For a model that no driver lists, as are the generator's and the scope's.
};

// What GeneratorSettings::resource may be besides a VISA resource string.
inline constexpr std::string_view generator_in_scope = "scope";
inline constexpr std::string_view generator_by_hand = "manual";

struct GeneratorSettings {
  std::string resource;
  double frequency_hz = 0.5;
  double amplitude_vpp = 0.1;
  double offset_v = 0;
  bool terminated = false;  ///< A 50 ohm terminator is fitted on its cable.
  std::string driver;
};

enum class TriggerSetting { ramp, external, generator, none };

struct ScopeSettings {
  std::string resource;
  int detector_channel = 1;
  std::optional<int> ramp_channel = 2;
  TriggerSetting trigger = TriggerSetting::ramp;
  std::size_t points = 250'000;
  int sweeps = 1;
  int gains = 1;
  std::optional<int> reflected_channel;  ///< A second detector, on the light that the etalon sends back.
  std::string driver;
};

/// A two-beam interferometer on the same laser, which gives the scan its frequency scale.
struct ReferenceSettings {
  int channel = 3;
  double fsr_hz = 0;
  double fsr_sigma_hz = 0;

  bool operator==(const ReferenceSettings&) const = default;
};

/// A channel of a programmable supply that feeds a heater or a piezo amplifier. Which cavity it moves, and
/// which way, is learnt by trying it.
struct ActuatorSettings {
  std::string resource;
  int channel = 1;
  bool heater = false;
  double max_voltage_v = 0;  ///< What the load can bear, as is the next. A bench file must give both.
  double max_current_a = 0;
};

/// What a bench file holds.
struct BenchSettings {
  LaserSettings laser;
  GeneratorSettings generator;
  ScopeSettings scope;
  std::optional<ReferenceSettings> reference;
  double timeout_s = 5;               ///< Real time for each exchange with an instrument.
  double speed = 1;                   ///< Bench seconds in a real second: 1 except on a simulated bench.
  std::optional<int> live_page_port;  ///< 0 takes any free port. Without it there is no live page.
  std::vector<ActuatorSettings> actuators;
};

/// Reads and checks a bench file. Throws InputError with the file, line, value and remedy.
[[nodiscard]] BenchSettings load_bench(const std::filesystem::path& path);

/// The same for UTF-8 text. `origin` stands for the file's name in messages.
[[nodiscard]] BenchSettings parse_bench(std::string_view text, std::string_view origin);

/// Only laser.resource, so that a mistake in another setting cannot keep the laser from being switched off.
[[nodiscard]] std::string load_laser_resource(const std::filesystem::path& path);

/// Only each actuator's resource and channel, likewise.
[[nodiscard]] std::vector<ActuatorSettings> load_actuator_outputs(const std::filesystem::path& path);

/// The text of a bench file's [[actuator]] sections.
[[nodiscard]] std::string format_actuators(const std::vector<ActuatorSettings>& actuators);

/// The commented text of a bench file that parse_bench reads back. A current of 0 or an empty resource is
/// written as a line for the user to fill in, and until then the file is refused.
[[nodiscard]] std::string format_bench(const BenchSettings& settings);

}  // namespace etalon
