#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "drivers/usb/usb_deadline.hpp"
#include "drivers/usb/usb_port.hpp"
#include "drivers/usb/usb_quirks.hpp"

namespace etalon {

/// USB-TMC messages on one open port. After an InstrumentError, call recover() before anything else.
class UsbtmcLink {
 public:
  /// Greets the device. No step of that has to succeed, since devices differ in what they will answer.
  UsbtmcLink(std::unique_ptr<UsbPort> port, const UsbQuirks& quirks, const UsbDeadline& deadline);
  UsbtmcLink(const UsbtmcLink&) = delete;
  UsbtmcLink& operator=(const UsbtmcLink&) = delete;
  ~UsbtmcLink();

  [[nodiscard]] UsbPort& port() { return *port_; }

  void write(std::string_view message, const UsbDeadline& deadline);

  /// The next reply that is not blank, without its line ending.
  [[nodiscard]] std::string read(UsbDeadline deadline);

  /// Aborts the transfer that was under way, and says whether the endpoints are free again. The instrument
  /// may still hold a reply, or produce one late.
  [[nodiscard]] bool recover(const UsbDeadline& deadline);

 private:
  enum class Transfer { none, out, in };

  void send(std::string_view transfer, const UsbDeadline& deadline);
  [[nodiscard]] std::string read_message(UsbDeadline& deadline);
  void remove_line_ending(std::string& message);

  std::unique_ptr<UsbPort> port_;
  UsbQuirks quirks_;
  std::string last_message_;
  std::string block_query_;  ///< The last that was answered in one long transfer, and that transfer's size.
  std::size_t block_bytes_ = 0;
  bool remote_ = false;
  bool ends_lines_ = false;  ///< It has ended a reply with a line feed, so one without has been cut.
  Transfer under_way_ = Transfer::none;
  bool out_stalled_ = false;
  std::uint8_t tag_ = 0;
};

}  // namespace etalon
