#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "drivers/generator/generator.hpp"
#include "drivers/scpi/held_settings.hpp"
#include "drivers/scpi/link.hpp"

namespace etalon {

/// How far a read-back may lie from the setting: above any generator's rounding, and 0.2 mA at the laser.
struct RampTolerance {
  static constexpr double frequency_share = 0.002;
  static constexpr double voltage_v = 0.0011;
  static constexpr double symmetry_percent = 0.1;
};

/// Reads all of a ramp back after its last setting, since that can alter an earlier one. Throws unless all of
/// it holds.
void settle_ramp(HeldSettings& held, const ScpiLink& link);

/// A word for a load, and what a generator may answer once it has taken it.
struct LoadWord {
  std::string_view sent;
  std::string_view read_back;
};

/// The headers by which one family sets a ramp. Each is also asked back, with a question mark.
struct GeneratorCommands {
  Dialect dialect;
  std::string_view output;
  std::string_view on = "ON";
  std::string_view off = "OFF";
  std::vector<std::string_view> modes;  ///< Switched off. One that a model does not know is passed over.
  std::string_view load;
  std::vector<LoadWord> high_impedance;  ///< Tried in turn.
  std::vector<LoadWord> fifty_ohm;
  std::string_view shape;
  std::string_view symmetry;
  std::string_view frequency;
  std::string_view unit;  ///< Empty where amplitudes are always peak to peak.
  std::string_view amplitude;
  std::string_view offset;
  std::string_view polarity;  ///< Empty where there is none, as is the next.
  std::string_view sync;
};

/// The driver for any generator that has one header for each setting.
[[nodiscard]] std::unique_ptr<Generator> make_scpi_generator(Transport& transport,
                                                             const DriverOptions& options,
                                                             GeneratorCommands commands);

}  // namespace etalon
