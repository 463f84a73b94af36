#pragma once

#include <cstdint>

#include "drivers/usb/usb_deadline.hpp"
#include "drivers/usb/usb_port.hpp"

// The class requests of USB-TMC and USB488. Those that return a bool say whether they succeeded in time.
// INITIATE_CLEAR is not among them: it hangs Rigols and Siglents, and libsigrok and PyVISA-py do without it.
namespace etalon::usbtmc {

/// Throws the InstrumentError for any status but ok. `doing` completes "while ...".
void check(UsbStatus status, const char* doing);

/// Whether the device says that it has REN_CONTROL and GO_TO_LOCAL.
[[nodiscard]] bool offers_remote_control(UsbPort& port, const UsbDeadline& deadline);
bool enable_remote(UsbPort& port, const UsbDeadline& deadline);
bool go_to_local(UsbPort& port, const UsbDeadline& deadline);

/// Each ends the transfer with this tag. It is a success too if no transfer was under way.
bool abort_bulk_in(UsbPort& port, std::uint8_t tag, const UsbDeadline& deadline);
bool abort_bulk_out(UsbPort& port, std::uint8_t tag, const UsbDeadline& deadline);

/// Reads and discards whatever the device has already queued for the bus.
bool discard_queued(UsbPort& port, const UsbDeadline& deadline);

}  // namespace etalon::usbtmc
