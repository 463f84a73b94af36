#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

namespace etalon {

enum class AxisKind { time_s, wavelength_m, frequency_hz, index };

/// The enumerator's own name, as JSON gives it.
[[nodiscard]] std::string_view axis_name(AxisKind kind);

struct Channel {
  std::string name;
  std::string unit;  ///< Such as "V", "W", "dBm" or "dB"; empty where unknown. Only "mW" has a prefix.
  std::vector<double> values;  ///< Finite, and one for each point of the axis.
  /// Values at or beyond these were clipped by the instrument. Infinite where its range is unknown.
  double clip_low = -std::numeric_limits<double>::infinity();
  double clip_high = std::numeric_limits<double>::infinity();
  /// The noise of each value, for a channel merged from several gains. Empty where it is the same for all.
  std::vector<double> sigmas;
};

/// A recording, whether it came from a scope's export, a spectrum or a stored scan.
struct Trace {
  AxisKind axis_kind = AxisKind::index;
  std::vector<double> axis;  ///< In SI units, in the order recorded.
  std::vector<Channel> channels;
  std::vector<std::string> warnings;  ///< What the reader left out or assumed.
  bool air_wavelengths = false;       ///< The file says that its wavelengths are those in air, not in vacuum.

  [[nodiscard]] std::size_t samples() const { return axis.size(); }
};

/// The channel with this name, or else at this position from 1, or else the only one whose name begins with
/// these words. Throws InputError, listing the channels.
[[nodiscard]] const Channel& find_channel(const Trace& trace, std::string_view name_or_position);

}  // namespace etalon
