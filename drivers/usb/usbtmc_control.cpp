#include "drivers/usb/usbtmc_control.hpp"

#include <fmt/core.h>

#include <array>
#include <thread>
#include <vector>

#include "drivers/transport/instrument_error.hpp"

namespace etalon::usbtmc {
namespace {

using namespace std::chrono_literals;

constexpr std::uint8_t to_interface = 0xA1;
constexpr std::uint8_t to_endpoint = 0xA2;

enum Request : std::uint8_t {
  initiate_abort_bulk_out = 1,
  check_abort_bulk_out_status = 2,
  initiate_abort_bulk_in = 3,
  check_abort_bulk_in_status = 4,
  get_capabilities = 7,
  ren_control = 160,
  return_to_local = 161,
};

enum Status : std::uint8_t {
  success = 0x01,
  pending = 0x02,
  nothing_in_progress = 0x80,
  another_in_progress = 0x81,
};

constexpr auto request_limit = 500ms;  // So that a request which is ignored leaves time for the next remedy.
constexpr auto poll_interval = 20ms;
constexpr auto short_packet_wait = 300ms;
constexpr auto quiet_wait = 10ms;

using Answer = std::array<std::uint8_t, 24>;

/// All zeros, which is no status, if the request stalled, timed out or was answered short.
Answer ask(UsbPort& port, const ControlRequest& request, std::size_t length, const UsbDeadline& deadline) {
  Answer answer{};
  const UsbResult result =
      port.control(request, std::span(answer).first(length), deadline.left(request_limit));
  return result.status == UsbStatus::ok && result.bytes == length ? answer : Answer{};
}

enum class DrainUntil { short_packet, quiet };

/// Reads and discards. Says whether the end came before the deadline.
bool drain(UsbPort& port, DrainUntil until, const UsbDeadline& deadline) {
  std::vector<char> buffer(port.interface().packet_bytes * 128);
  const auto wait = until == DrainUntil::quiet ? quiet_wait : short_packet_wait;
  do {
    const UsbResult got = port.receive(buffer, deadline.left(wait));
    if (got.status == UsbStatus::stall && port.clear_halt(port.interface().bulk_in) != UsbStatus::ok) {
      return false;
    }
    if (got.status == UsbStatus::gone || got.status == UsbStatus::failed) return false;
    if (got.status == UsbStatus::timeout && got.bytes == 0) return true;
    if (until == DrainUntil::short_packet && got.status == UsbStatus::ok && got.bytes < buffer.size()) {
      return true;
    }
  } while (!deadline.passed());
  return false;
}

/// Polls one of the CHECK requests. That for bulk-IN flags data that must be read first.
bool await_success(UsbPort& port, const ControlRequest& request, std::size_t length,
                   const UsbDeadline& deadline) {
  do {
    const Answer answer = ask(port, request, length, deadline);
    if (answer[0] != pending) return answer[0] == success;
    if (request.request != check_abort_bulk_out_status && (answer[1] & 1U) != 0) {
      drain(port, DrainUntil::short_packet, deadline);
    } else {
      std::this_thread::sleep_for(deadline.left(poll_interval));
    }
  } while (!deadline.passed());
  return false;
}

}  // namespace

void check(UsbStatus status, const char* doing) {
  const auto error = [doing](InstrumentFault fault, const char* what) {
    return InstrumentError(fault, fmt::format("{} while {}", what, doing));
  };
  switch (status) {
    case UsbStatus::ok:
      return;
    case UsbStatus::timeout:
      throw error(InstrumentFault::timeout, "timed out");
    case UsbStatus::stall:
      throw error(InstrumentFault::link_lost, "the instrument stalled a USB endpoint");
    case UsbStatus::overflow:
      throw error(InstrumentFault::bad_reply, "the instrument sent an oversized USB packet");
    case UsbStatus::gone:
      throw error(InstrumentFault::link_lost, "the instrument was unplugged or switched off");
    case UsbStatus::failed:
      break;
  }
  throw error(InstrumentFault::link_lost, "a USB transfer failed");
}

bool offers_remote_control(UsbPort& port, const UsbDeadline& deadline) {
  constexpr std::size_t usb488_capabilities = 14;  // Where they are in the answer.
  constexpr unsigned accepts_remote_control = 2;
  const Answer answer = ask(port, {to_interface, get_capabilities, 0, port.interface().number}, 24, deadline);
  return port.interface().usb488 && answer[0] == success &&
         (answer[usb488_capabilities] & accepts_remote_control) != 0;
}

bool enable_remote(UsbPort& port, const UsbDeadline& deadline) {
  return ask(port, {to_interface, ren_control, 1, port.interface().number}, 1, deadline)[0] == success;
}

bool go_to_local(UsbPort& port, const UsbDeadline& deadline) {
  return ask(port, {to_interface, return_to_local, 0, port.interface().number}, 1, deadline)[0] == success;
}

bool abort_bulk_in(UsbPort& port, std::uint8_t tag, const UsbDeadline& deadline) {
  const std::uint8_t endpoint = port.interface().bulk_in;
  Answer answer = ask(port, {to_endpoint, initiate_abort_bulk_in, tag, endpoint}, 2, deadline);
  // A program that died in mid-query left its own transfer under way, and the device names that one's tag.
  if (answer[0] == another_in_progress) {
    answer = ask(port, {to_endpoint, initiate_abort_bulk_in, answer[1], endpoint}, 2, deadline);
  }
  if (answer[0] != success) return answer[0] == nothing_in_progress;
  // The abort is not complete until the host has taken the short packet that ends the transfer.
  drain(port, DrainUntil::short_packet, deadline);
  return await_success(port, {to_endpoint, check_abort_bulk_in_status, 0, endpoint}, 8, deadline);
}

bool abort_bulk_out(UsbPort& port, std::uint8_t tag, const UsbDeadline& deadline) {
  const std::uint8_t endpoint = port.interface().bulk_out;
  const std::uint8_t status =
      ask(port, {to_endpoint, initiate_abort_bulk_out, tag, endpoint}, 2, deadline)[0];
  if (status != success) return status == nothing_in_progress;
  const bool done = await_success(port, {to_endpoint, check_abort_bulk_out_status, 0, endpoint}, 8, deadline);
  return port.clear_halt(endpoint) == UsbStatus::ok && done;
}

bool discard_queued(UsbPort& port, const UsbDeadline& deadline) {
  return drain(port, DrainUntil::quiet, deadline);
}

}  // namespace etalon::usbtmc
