#pragma once

#include <array>
#include <vector>

#include "drivers/sim/physics/signal.hpp"

namespace etalon::sim {

inline constexpr int scope_channels = 4;
/// Trigger sources beside the channels. The first is the generator's sync output, and the second never fires.
inline constexpr int sync_source = 0;
inline constexpr int idle_source = -1;

enum class Coupling { dc, ac, ground };

/// One input of a scope. Voltages are those at its socket: the probe factor changes only what is shown.
struct Channel {
  bool shown = false;
  double volts_per_div = 0.1;
  double offset_v = 0;  ///< What lies at the centre of the screen, unless the trace is moved by position_div.
  double position_div = 0;
  double probe = 1;
  double trigger_level_v = 0;
  double input_ohm = 1e6;
  Coupling coupling = Coupling::dc;
  bool bandwidth_limited = false;
  bool inverted = false;

  [[nodiscard]] double centre_v() const { return offset_v - position_div * volts_per_div; }
  bool operator==(const Channel&) const = default;
};

/// A scope's settings, whatever its dialect.
struct Setup {
  std::array<Channel, scope_channels> channels;
  double span_s = 0;
  double start_s = 0;  ///< Of the first sample, from the trigger.
  std::size_t points = 0;
  int bits = 8;
  int trigger_source = 1;
  bool rising = true;
  bool triggers_itself = false;  ///< In the absence of a trigger.
  bool rolling = false;          ///< A rolling scope ignores the trigger.

  [[nodiscard]] const Channel& channel(int number) const {
    return channels.at(static_cast<std::size_t>(number - 1));
  }
  bool operator==(const Setup&) const = default;
};

/// All that one acquisition saw, from which its samples can be worked out if anyone asks for them.
struct Shot {
  struct Stretch {
    double from_s;  ///< In bench time. The first stretch reaches back to the start of the record.
    Drive drive;
  };

  Setup setup;
  Moment trigger;
  std::vector<Stretch> stretches;
  Seeded noise;
};

}  // namespace etalon::sim
