#pragma once

#include <usbredirparser.h>

#include <cstdint>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <variant>

#include "tests/usb_emulation/kernel/descriptors.hpp"

namespace etalon::testing {

/// A USB port of a virtual machine: the far end of QEMU's usb-redir device, which connects to a Unix socket.
/// What is plugged in stays so, and keeps its state, while machines come and go.
class RedirectedPort {
 public:
  explicit RedirectedPort(const std::string& socket_path);
  RedirectedPort(const RedirectedPort&) = delete;
  RedirectedPort& operator=(const RedirectedPort&) = delete;
  ~RedirectedPort();

  void plug(Descriptors descriptors, std::unique_ptr<sim::Connection> instrument);
  void unplug();

  /// It becomes readable when there is something for serve() to do.
  [[nodiscard]] int descriptor() const { return link_ >= 0 ? link_ : listener_; }
  /// Does all that can be done without waiting. A device that is `deaf` leaves its bulk transfers waiting.
  void serve(bool deaf);

 private:
  /// One that the device has not yet finished.
  struct Transfer {
    std::uint64_t id;
    std::variant<usb_redir_control_packet_header, usb_redir_bulk_packet_header> header;
    std::string buffer;
    std::size_t moved = 0;
  };

  void accept_machine();
  void drop_machine();
  void handle_link();
  void handle_settings();
  void handle_transfers();
  void announce();
  [[nodiscard]] std::optional<UsbStatus> advance(Transfer& transfer, bool deaf);
  [[nodiscard]] std::optional<UsbStatus> control(const usb_redir_control_packet_header& setup,
                                                 std::string& answer);
  void finish(Transfer& transfer, std::uint8_t status);

  int listener_;
  int link_ = -1;
  std::unique_ptr<usbredirparser, decltype(&usbredirparser_destroy)> parser_{nullptr, usbredirparser_destroy};
  Descriptors descriptors_{};
  std::optional<UsbtmcDevice> device_;
  std::list<Transfer> waiting_;
  std::uint8_t configuration_ = 0;
};

}  // namespace etalon::testing
