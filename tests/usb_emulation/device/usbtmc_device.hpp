#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/sim/connection.hpp"
#include "drivers/usb/usb_port.hpp"

namespace etalon::testing {

/// How a device's firmware behaves. By default it keeps to the specification, and holds the host to it.
struct Firmware {
  static constexpr std::size_t unlimited = std::numeric_limits<std::size_t>::max();

  std::size_t packet_bytes = 512;
  std::size_t max_transfer_bytes = unlimited;
  std::size_t alignment_bytes = 1;  ///< Transfers are filled up to a multiple of this, with junk.
  std::chrono::milliseconds time_per_request{0};  ///< It blocks the caller.

  bool omits_closing_packet = false;
  bool every_packet_ends_a_read = false;
  bool empty_packet_before_header = false;
  int empty_packets_after_header = 0;
  bool declares_500_bytes_at_most = false;    ///< And sets EOM, and sends the rest with no further header.
  bool first_transfer_outruns_count = false;  ///< It declares 500 bytes and holds 700, and more follow.
  bool miscounts_text = false;  ///< Sends four bytes more than it declares, and later four NULs.
  std::size_t hangs_on_request_over = unlimited;
  bool freezes_on_set_up = false;  ///< On REN_CONTROL, a reset, or a clear before any message.
  bool hangs_on_clear = false;
  bool ignores_remote_control = false;
  bool ignores_class_requests = false;
  bool clear_spares_bulk_in = false;  ///< Only an abort ends a bulk-IN transfer.
  bool hides_queued_data = false;     ///< CHECK_ABORT_BULK_IN_STATUS does not flag the closing packet.
};

/// The documented habits of the model with these IDs and this serial number.
[[nodiscard]] Firmware firmware_of(std::uint16_t vendor_id, std::uint16_t product_id,
                                   std::string_view serial);

enum class Mishap {
  stall_in,   ///< In the middle of a reply, as are the next two.
  hang_in,    ///< Until an abort or a clear.
  unplug,     ///< See UsbtmcDevice::unplugged().
  stall_out,  ///< At the next message, as are the next two.
  hang_out,   ///< Until an abort.
  wedge,      ///< Deaf to all but a USB reset.
};

/// The device's side of USB-TMC and USB488, packet by packet, in front of an instrument that speaks in bytes.
/// It shares no code with the host's side. A call that gives no status is the device answering NAK.
class UsbtmcDevice {
 public:
  static constexpr std::uint8_t interface_number = 0;
  static constexpr std::uint8_t bulk_out_address = 0x02;
  static constexpr std::uint8_t bulk_in_address = 0x82;
  static constexpr std::uint8_t interrupt_address = 0x81;  ///< Described, and never used.

  UsbtmcDevice(std::unique_ptr<sim::Connection> instrument, const Firmware& firmware)
      : instrument_(std::move(instrument)), firmware_(firmware) {}

  [[nodiscard]] const Firmware& firmware() const { return firmware_; }

  [[nodiscard]] std::optional<UsbStatus> write(std::string_view transfer);
  /// Adds packets to `buffer` from `filled` on, until one is short or the buffer is full.
  [[nodiscard]] std::optional<UsbStatus> read(std::span<char> buffer, std::size_t& filled);
  /// Class requests only.
  [[nodiscard]] std::optional<UsbStatus> control(const ControlRequest& request, std::string& answer);
  void clear_halt(std::uint8_t endpoint);
  void reset();

  /// One that strikes a reply waits for a transfer of over `after_bytes`, and lets about that many pass.
  void suffer(Mishap mishap, std::size_t after_bytes = 0);

  [[nodiscard]] bool mishap_pending() const { return mishap_.has_value(); }
  [[nodiscard]] bool hung() const { return hung_in_ || hung_out_; }
  [[nodiscard]] bool unplugged() const { return unplugged_; }
  /// The bRequest of every class request so far.
  [[nodiscard]] const std::vector<int>& class_requests() const { return class_requests_; }
  [[nodiscard]] int reply_requests() const { return reply_requests_; }
  [[nodiscard]] int resets() const { return resets_; }

 private:
  /// Full packets, and then a short one if there is a remainder or `closes` is set.
  struct Burst {
    std::string bytes;
    bool closes = true;
    std::size_t sent = 0;
  };
  struct ReplyRequest {
    std::uint8_t tag;
    std::size_t max_bytes;
  };

  [[nodiscard]] bool strikes(Mishap mishap);
  [[nodiscard]] bool reply_under_way() const { return request_ || !bursts_.empty() || hung_in_; }
  void take_request(std::uint8_t tag, std::size_t max_bytes);
  void answer_request();
  void queue_transfer(std::string transfer);
  [[nodiscard]] std::optional<UsbStatus> send_packets(std::span<char> buffer, std::size_t& filled);
  void drop_reply_transfer();
  [[nodiscard]] std::string begin_abort_in(std::uint8_t tag);
  [[nodiscard]] std::string begin_abort_out(std::uint8_t tag);
  [[nodiscard]] std::string begin_clear();
  [[nodiscard]] std::optional<std::string> class_answer(const ControlRequest& request);

  std::unique_ptr<sim::Connection> instrument_;
  Firmware firmware_;
  std::string reply_;
  std::size_t reply_sent_ = 0;
  std::optional<ReplyRequest> request_;
  std::deque<Burst> bursts_;
  std::uint8_t in_tag_ = 0;
  std::uint8_t out_tag_ = 0;
  bool in_halted_ = false;
  bool out_halted_ = false;
  bool hung_in_ = false;
  bool hung_out_ = false;
  bool wedged_ = false;
  bool frozen_ = false;
  bool unplugged_ = false;
  std::optional<Mishap> mishap_;
  std::size_t mishap_after_bytes_ = 0;
  std::vector<int> class_requests_;
  int reply_requests_ = 0;
  int resets_ = 0;
};

}  // namespace etalon::testing
