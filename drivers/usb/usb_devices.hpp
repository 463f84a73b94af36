#pragma once

#include <memory>
#include <string>
#include <vector>

#include "drivers/transport/resource.hpp"
#include "drivers/usb/usb_port.hpp"

namespace etalon {

struct UsbDevice {
  UsbResource resource;     ///< The serial number is empty if it could not be read.
  std::string node;         ///< Such as /dev/bus/usb/001/004.
  std::string kernel_node;  ///< Such as /dev/usbtmc0, while the kernel's driver has it.
  bool has_usbtmc = false;
};

/// Whatever the case of the serial numbers, and whichever of its product IDs the instrument shows.
[[nodiscard]] bool same_usb_device(const UsbResource& a, const UsbResource& b);

/// Every device with a USB-TMC interface, and those without one that come from a maker of instruments. None
/// is claimed, so a program that is using one is not disturbed.
[[nodiscard]] std::vector<UsbDevice> list_usb_devices();

/// Finds the device and claims its interface, taking it from the kernel's driver until the port is destroyed.
/// Ports share no lock, so a transfer on one never waits for another's. Throws InstrumentError: absent,
/// no_permission, busy, unsupported (it has no USB-TMC interface) or link_lost.
[[nodiscard]] std::unique_ptr<UsbPort> open_usb_port(const UsbResource& resource);

}  // namespace etalon
