#pragma once

#include <optional>
#include <string>

#include "synth/fit/fit.hpp"

namespace etalon {

/// What decides how far a laser tunes. A scope's export records only some of it.
struct SweepSettings {
  std::optional<std::string> laser;  ///< Its controller's identity.
  std::optional<double> current_a;
  std::optional<double> temperature_c;
  std::optional<double> ramp_amplitude_vpp;
  std::optional<double> ramp_offset_v;
  std::optional<double> ramp_frequency_hz;
  /// Set where the ramp's figures were read off a recorded channel, and so are less exact than settings.
  bool ramp_measured = false;
};

/// A laser's sweep, measured against a known length.
struct Calibration {
  SweepCalibration sweep;
  /// The standard deviation of the sweep's span from scan to scan, as a share of it. One scan cannot show it.
  double repeatability = 0;
  SweepSettings settings;
  std::string date;
};

/// The sweep, with an uncertainty that allows for repeatability, for a trace taken at `settings`.
/// Throws InputError if any setting differs from the calibration's, or is known for only one of the two.
[[nodiscard]] SweepCalibration apply_calibration(const Calibration& calibration,
                                                 const SweepSettings& settings);

/// The amplitude, offset and frequency of a triangle, from its whole slopes. Unknown where it has none.
[[nodiscard]] SweepSettings measure_ramp_settings(const Trace& trace, const Channel& ramp);

}  // namespace etalon
