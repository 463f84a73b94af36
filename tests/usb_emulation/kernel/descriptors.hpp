#pragma once

#include <optional>
#include <string>

#include "drivers/sim/bench.hpp"
#include "tests/usb_emulation/device/usbtmc_device.hpp"

namespace etalon::testing {

/// The standard descriptors of an emulated instrument.
struct Descriptors {
  sim::UsbIdentity identity;
  Firmware firmware;
  bool as_printer = false;  ///< Many scopes have such a mode, in which there is no USB-TMC interface.

  [[nodiscard]] std::string device() const;
  /// With all that belongs to it. A Thorlabs also has a firmware-update interface, of the same class.
  [[nodiscard]] std::string configuration() const;
  /// The answer to GET_DESCRIPTOR with this wValue.
  [[nodiscard]] std::optional<std::string> find(std::uint16_t type_and_index) const;
};

}  // namespace etalon::testing
