#pragma once

namespace etalon {

/// A symmetric triangle, as it arrives at the laser's modulation input.
struct Ramp {
  double frequency_hz = 0.5;
  double amplitude_vpp = 0.1;
  double offset_v = 0;
  bool terminated = false;  ///< A 50 ohm terminator is fitted on the cable.
};

/// Throws std::invalid_argument unless all is finite, and frequency and amplitude are positive.
void check_ramp(const Ramp& ramp);

/// The source of the sweep. Outputs glitch when they are switched or adjusted, so use it only while the
/// laser is off. Failures are InstrumentErrors, and values that make no sense std::invalid_argument.
class Generator {
 public:
  virtual ~Generator() = default;

  /// Switches the output off, ends any burst, sweep or modulation, sets the load and the ramp and reads all
  /// of it back. Only if that agrees does it switch the output on. Returns the ramp as read back.
  virtual Ramp start(const Ramp& ramp) = 0;

  /// Switches the output off and confirms it.
  virtual void stop() = 0;
};

}  // namespace etalon
