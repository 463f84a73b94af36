#pragma once

#include <functional>
#include <future>
#include <memory>
#include <string>

#include "drivers/transport/instrument_error.hpp"
#include "drivers/transport/resource.hpp"
#include "drivers/transport/transport.hpp"
#include "drivers/usb/usbtmc_link.hpp"

namespace etalon {

/// USB-TMC to the instrument with this serial number. It connects on first use, and finds the instrument
/// again after it has been unplugged.
[[nodiscard]] std::unique_ptr<Transport> make_usb_transport(const UsbResource& resource);

/// Keeps a link to one instrument alive. Each failure in a row meets a stronger remedy: an abort, then
/// opening the device anew, then one USB reset. A message is never sent twice. Since no device clear is sent,
/// the first query after an opening or a failure is preceded by `*IDN?`, and all before its answer is stale.
///
/// A call that has to open the device may take its timeout for that, and a second to greet it, before the
/// exchange begins. One that fails may take two seconds more to recover.
class UsbTransport final : public Transport {
 public:
  /// Finds and claims the device, or throws InstrumentError. It is called on another thread.
  using Opener = std::function<std::unique_ptr<UsbPort>()>;

  UsbTransport(std::string name, const UsbQuirks& quirks, Opener opener);

  void write(std::string_view message, std::chrono::milliseconds timeout) override;
  [[nodiscard]] std::string read(std::chrono::milliseconds timeout) override;
  void clear(std::chrono::milliseconds timeout) override;

 private:
  void connect(std::chrono::milliseconds timeout);
  [[nodiscard]] std::unique_ptr<UsbPort> open_port(const UsbDeadline& deadline);
  void get_in_step(const UsbDeadline& deadline);
  [[noreturn]] void recover_and_throw(const InstrumentError& error);

  std::string name_;
  UsbQuirks quirks_;
  Opener opener_;
  std::future<std::unique_ptr<UsbPort>> opening_;
  std::unique_ptr<UsbtmcLink> link_;
  int failures_ = 0;  ///< Since the last whole reply.
  bool just_reset_ = false;
  bool in_step_ = false;  ///< No reply to an earlier query can still come.
  bool just_written_ = false;
};

}  // namespace etalon
