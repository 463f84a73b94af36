#include "tests/usb_emulation/device/usbtmc_device.hpp"

#include <algorithm>
#include <thread>
#include <utility>

namespace etalon::testing {
namespace {

constexpr std::size_t header_size = 12;
constexpr char status_success = 1;
constexpr char status_pending = 2;
constexpr char status_failed = '\x80';
constexpr char status_other_transfer = '\x81';

/// bRequest, by the specifications' names.
enum ClassRequest : std::uint8_t {
  initiate_abort_bulk_out = 1,
  check_abort_bulk_out_status = 2,
  initiate_abort_bulk_in = 3,
  check_abort_bulk_in_status = 4,
  initiate_clear = 5,
  check_clear_status = 6,
  get_capabilities = 7,
  ren_control = 160,
  go_to_local = 161,
  local_lockout = 162,
};

std::string padded(std::string start, std::size_t size) {
  start.resize(size, '\0');
  return start;
}

std::string reply_header(std::uint8_t tag, std::size_t size, bool last) {
  std::string header{2, static_cast<char>(tag), static_cast<char>(255 - tag), 0};
  for (int i = 0; i < 4; ++i, size /= 256) header += static_cast<char>(size % 256);
  return padded(header + (last ? '\1' : '\0'), header_size);
}

}  // namespace

Firmware firmware_of(std::uint16_t vendor_id, std::uint16_t product_id, std::string_view serial) {
  if (vendor_id == 0x1313) {
    return {.packet_bytes = 64, .clear_spares_bulk_in = true, .hides_queued_data = true};
  }
  if (vendor_id == 0x1AB1 && product_id == 0x04CE) {
    return {.packet_bytes = 64,
            .omits_closing_packet = true,
            .empty_packet_before_header = true,
            .hangs_on_clear = true};
  }
  if (vendor_id == 0x1AB1 && product_id == 0x0517) {
    return {.packet_bytes = 64, .first_transfer_outruns_count = true, .hangs_on_clear = true};
  }
  if (vendor_id == 0xF4EC && serial.starts_with("SDG")) {
    return {.packet_bytes = 64, .max_transfer_bytes = 52, .miscounts_text = true, .freezes_on_set_up = true};
  }
  if (vendor_id == 0xF4EC && (product_id == 0xEE38 || product_id == 0x1012)) {
    return {.packet_bytes = 64, .hangs_on_request_over = 48, .ignores_remote_control = true};
  }
  if (vendor_id == 0xF4EC) return {.ignores_remote_control = true};
  return {.alignment_bytes = 4, .clear_spares_bulk_in = vendor_id == 0x0699};
}

std::optional<UsbStatus> UsbtmcDevice::write(std::string_view transfer) {
  const auto byte = [transfer](std::size_t i) -> std::size_t {
    return static_cast<std::uint8_t>(transfer[i]);
  };
  const bool well_formed =
      transfer.size() >= header_size && transfer.size() % 4 == 0 && byte(1) + byte(2) == 255;
  wedged_ = wedged_ || strikes(Mishap::wedge);
  if (frozen_ || wedged_ || hung_out_) return std::nullopt;
  out_halted_ = out_halted_ || !well_formed || strikes(Mishap::stall_out);
  if (out_halted_) return UsbStatus::stall;
  out_tag_ = static_cast<std::uint8_t>(byte(1));
  hung_out_ = strikes(Mishap::hang_out);
  if (hung_out_) return std::nullopt;
  if (out_tag_ == 0) return UsbStatus::ok;  // Taken, and ignored.

  const std::size_t size = byte(4) + 256 * (byte(5) + 256 * (byte(6) + 256 * byte(7)));
  if (byte(0) == 2 && transfer.size() == header_size) {
    take_request(out_tag_, size);
  } else if (byte(0) == 1 && (header_size + size + 3) / 4 * 4 == transfer.size()) {
    const std::string_view payload = transfer.substr(header_size, size);
    instrument_->send(payload);
    if (byte(8) % 2 == 1 && !payload.ends_with('\n')) instrument_->send("\n");
  } else {
    out_halted_ = true;
  }
  return out_halted_ ? UsbStatus::stall : UsbStatus::ok;
}

void UsbtmcDevice::take_request(std::uint8_t tag, std::size_t max_bytes) {
  ++reply_requests_;
  std::this_thread::sleep_for(firmware_.time_per_request);
  frozen_ = max_bytes > firmware_.hangs_on_request_over;
  if (reply_under_way()) {
    in_halted_ = true;
  } else if (max_bytes > 0) {
    in_tag_ = tag;
    request_ = {tag, max_bytes};
  }
}

void UsbtmcDevice::answer_request() {
  if (reply_sent_ == reply_.size()) {
    std::optional<std::string> next = instrument_->receive(std::chrono::milliseconds(0));
    if (!next) return;
    reply_ = std::move(*next);
    reply_sent_ = 0;
  }
  const std::string_view rest = std::string_view(reply_).substr(reply_sent_);
  std::size_t size = std::min({rest.size(), request_->max_bytes, firmware_.max_transfer_bytes});
  const bool last = size == rest.size();
  std::string transfer = reply_header(request_->tag, size, last);
  if (firmware_.declares_500_bytes_at_most) {
    size = rest.size();
    transfer = reply_header(request_->tag, std::min<std::size_t>(size, 500), true).append(rest);
  } else if (firmware_.first_transfer_outruns_count && reply_sent_ == 0 && size > 700) {
    size = 700;
    transfer = reply_header(request_->tag, 500, false).append(rest.substr(0, size));
  } else if (firmware_.miscounts_text && reply_.size() > firmware_.max_transfer_bytes) {
    const std::size_t early = reply_sent_ == 0 ? 0 : 4;
    transfer += padded(std::string(rest.substr(std::min(early, rest.size()))),
                       last ? (size + 3) / 4 * 4 : size + 4 - early);
  } else {
    transfer += rest.substr(0, size);
  }
  reply_sent_ += size;
  request_.reset();
  queue_transfer(std::move(transfer));
}

void UsbtmcDevice::queue_transfer(std::string transfer) {
  const std::size_t alignment = firmware_.alignment_bytes;
  transfer.resize((transfer.size() + alignment - 1) / alignment * alignment, '?');
  if (firmware_.empty_packet_before_header) bursts_.emplace_back();
  if (firmware_.empty_packets_after_header > 0 && transfer.size() > firmware_.packet_bytes) {
    bursts_.push_back({.bytes = transfer.substr(0, firmware_.packet_bytes), .closes = false});
    bursts_.resize(bursts_.size() + static_cast<std::size_t>(firmware_.empty_packets_after_header));
    transfer.erase(0, firmware_.packet_bytes);
  }
  bursts_.push_back({.bytes = std::move(transfer), .closes = !firmware_.omits_closing_packet});
}

std::optional<UsbStatus> UsbtmcDevice::read(std::span<char> buffer, std::size_t& filled) {
  if (frozen_ || wedged_) return std::nullopt;
  if (request_ && !in_halted_) answer_request();
  for (;;) {
    if (in_halted_) return UsbStatus::stall;
    if (unplugged_ || hung_in_ || bursts_.empty()) return std::nullopt;
    const Burst& burst = bursts_.front();
    if (burst.sent >= mishap_after_bytes_ && burst.sent < burst.bytes.size()) {
      in_halted_ = strikes(Mishap::stall_in);
      hung_in_ = strikes(Mishap::hang_in);
      unplugged_ = strikes(Mishap::unplug);
      if (in_halted_ || hung_in_ || unplugged_) continue;
    }
    if (const auto status = send_packets(buffer, filled)) return status;
  }
}

// As many full packets as can go at once, or else one short one.
std::optional<UsbStatus> UsbtmcDevice::send_packets(std::span<char> buffer, std::size_t& filled) {
  Burst& burst = bursts_.front();
  const std::size_t packet = firmware_.packet_bytes;
  const std::size_t left = burst.bytes.size() - burst.sent;
  const std::size_t room = buffer.size() - filled;
  const bool singly = mishap_ || firmware_.every_packet_ends_a_read;
  const std::size_t size =
      std::max(std::min(left, packet), singly ? 0 : std::min(left, room) / packet * packet);
  if (size <= room) filled += burst.bytes.copy(buffer.data() + filled, size, burst.sent);
  burst.sent += size;
  if (size < packet || (size == left && !burst.closes)) bursts_.pop_front();
  if (size > room) return UsbStatus::overflow;
  if (size < packet || size == room || firmware_.every_packet_ends_a_read) return UsbStatus::ok;
  return std::nullopt;
}

std::optional<UsbStatus> UsbtmcDevice::control(const ControlRequest& request, std::string& answer) {
  class_requests_.push_back(request.request);
  const bool remote_control = request.request >= ren_control && request.request <= local_lockout;
  if (firmware_.freezes_on_set_up &&
      (remote_control || (request.request == initiate_clear && out_tag_ == 0))) {
    frozen_ = true;
  }
  frozen_ = frozen_ || (firmware_.hangs_on_clear && request.request == initiate_clear);
  if (frozen_ || wedged_ || firmware_.ignores_class_requests) return std::nullopt;
  if (remote_control && firmware_.ignores_remote_control) return std::nullopt;
  const std::optional<std::string> given = class_answer(request);
  answer = given.value_or("");
  return given ? UsbStatus::ok : UsbStatus::stall;
}

std::optional<std::string> UsbtmcDevice::class_answer(const ControlRequest& request) {
  int recipient = interface_number;
  if (request.request <= check_abort_bulk_in_status)
    recipient = request.request <= check_abort_bulk_out_status ? bulk_out_address : bulk_in_address;
  if (request.type != (request.request <= check_abort_bulk_in_status ? 0xA2 : 0xA1) ||
      std::cmp_not_equal(request.index, recipient))
    return std::nullopt;
  const auto tag = static_cast<std::uint8_t>(request.value);
  switch (request.request) {
    case initiate_abort_bulk_out:
      return begin_abort_out(tag);
    case check_abort_bulk_out_status:
      return padded({status_success}, 8);
    case initiate_abort_bulk_in:
      return begin_abort_in(tag);
    case check_abort_bulk_in_status:
      if (bursts_.empty()) return padded({status_success}, 8);
      return padded({status_pending, firmware_.hides_queued_data ? '\0' : '\1'}, 8);
    case initiate_clear:
      return begin_clear();
    case check_clear_status:
      return padded({status_success}, 2);
    case get_capabilities:  // USB-TMC 1.0 and USB488 1.0, with remote control, IEEE 488.2 and SCPI.
      return padded(padded({status_success, 0, 0, 1}, 12) + std::string{0, 1, 0x06, 0x0E}, 24);
    case ren_control:
    case go_to_local:
    case local_lockout:
      return std::string{status_success};
    default:
      return std::nullopt;
  }
}

std::string UsbtmcDevice::begin_abort_out(std::uint8_t tag) {
  if (!hung_out_) return {status_failed, static_cast<char>(out_tag_)};
  if (tag != out_tag_) return {status_other_transfer, static_cast<char>(out_tag_)};
  hung_out_ = false;
  out_halted_ = true;
  return {status_success, static_cast<char>(tag)};
}

std::string UsbtmcDevice::begin_abort_in(std::uint8_t tag) {
  if (!reply_under_way()) return {status_failed, static_cast<char>(in_tag_)};
  if (tag != in_tag_) return {status_other_transfer, static_cast<char>(in_tag_)};
  drop_reply_transfer();
  bursts_.emplace_back();
  return {status_success, static_cast<char>(tag)};
}

std::string UsbtmcDevice::begin_clear() {
  if (!firmware_.clear_spares_bulk_in) drop_reply_transfer();
  instrument_->clear();
  reply_.clear();
  reply_sent_ = 0;
  out_halted_ = true;
  return {status_success};
}

void UsbtmcDevice::drop_reply_transfer() {
  request_.reset();
  bursts_.clear();
  hung_in_ = false;
}

void UsbtmcDevice::clear_halt(std::uint8_t endpoint) {
  if (endpoint == bulk_in_address) in_halted_ = false;
  if (endpoint == bulk_out_address) out_halted_ = false;
}

void UsbtmcDevice::reset() {
  ++resets_;
  frozen_ = frozen_ || firmware_.freezes_on_set_up;
  drop_reply_transfer();
  in_halted_ = out_halted_ = hung_out_ = wedged_ = false;
}

void UsbtmcDevice::suffer(Mishap mishap, std::size_t after_bytes) {
  mishap_ = mishap;
  mishap_after_bytes_ = after_bytes;
}

bool UsbtmcDevice::strikes(Mishap mishap) {
  if (mishap_ != mishap) return false;
  mishap_.reset();
  return true;
}

}  // namespace etalon::testing
