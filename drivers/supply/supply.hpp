#pragma once

#include <string>
#include <string_view>

#include "drivers/scpi/driver_options.hpp"
#include "drivers/scpi/identity.hpp"
#include "drivers/scpi/link.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

/// What a load can bear.
struct OutputLimits {
  double max_voltage_v = 0;
  double max_current_a = 0;

  /// The most to ask for. The supply's own protection trips at the limit, so this stays clear of it.
  [[nodiscard]] double highest_setting_v() const;
};

struct SupplyFamily;

/// One channel of a programmable DC supply. It leaves the other channels alone. Each setting is read back;
/// failures are InstrumentErrors, and values that make no sense std::invalid_argument.
class SupplyOutput {
 public:
  /// Sends nothing. The transport must outlive the driver. Throws InstrumentError (unsupported) for an
  /// instrument that is no supply of a known family.
  SupplyOutput(Transport& transport, const Identity& identity, int channel, const OutputLimits& limits,
               const DriverOptions& options = {});

  [[nodiscard]] static bool supports(const Identity& identity);

  [[nodiscard]] const Identity& identity() const { return identity_; }

  /// Sets the limits and reads them back, and only then switches on, at 0 V. An output that is on already
  /// and within the limits stays as it is. Returns the voltage.
  double switch_on();

  /// Up to OutputLimits::highest_setting_v(). Returns it as the supply has rounded it.
  double set_voltage(double volts);

  /// Throws (protection) if the output has gone off, or if its current limit holds it below its setting.
  void check_output();

  /// Returns only once the supply has confirmed it. It needs no earlier call to have worked.
  void switch_off();

  [[nodiscard]] bool is_on();

 private:
  [[nodiscard]] std::string spelt(std::string_view pattern, double value = 0) const;
  double set(std::string_view command, std::string_view query, double value, double tolerance);
  void require_independent();

  const SupplyFamily* family_;
  ScpiLink link_;
  Identity identity_;
  int channel_;
  OutputLimits limits_;
  double setting_v_ = 0;
};

}  // namespace etalon
