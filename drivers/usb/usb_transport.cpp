#include "drivers/usb/usb_transport.hpp"

#include <fmt/core.h>

#include <thread>
#include <tuple>
#include <utility>

#include "drivers/transport/text.hpp"
#include "drivers/usb/usb_devices.hpp"

namespace etalon {
namespace {

constexpr std::chrono::milliseconds greeting_limit{1000};
constexpr std::chrono::milliseconds recovery_limit{2000};
constexpr std::chrono::milliseconds return_poll_interval{100};
constexpr int tries_to_get_in_step = 3;
constexpr int failures_before_reopening = 2;
constexpr int failures_before_hard_fault = 5;

}  // namespace

std::unique_ptr<Transport> make_usb_transport(const UsbResource& resource) {
  return std::make_unique<UsbTransport>(format_resource(resource), usb_quirks(resource),
                                        [resource] { return open_usb_port(resource); });
}

UsbTransport::UsbTransport(std::string name, const UsbQuirks& quirks, Opener opener)
    : name_(std::move(name)), quirks_(quirks), opener_(std::move(opener)) {}

void UsbTransport::write(std::string_view message, std::chrono::milliseconds timeout) {
  // Looking for a replug costs a system call, so it is done once for each exchange.
  if (!link_ || !std::exchange(just_written_, false)) connect(timeout);
  try {
    const UsbDeadline deadline(timeout);
    if (!in_step_ && message.find('?') != std::string_view::npos) get_in_step(deadline);
    link_->write(message, deadline);
    just_written_ = true;
  } catch (const InstrumentError& error) {
    recover_and_throw(error);
  }
}

std::string UsbTransport::read(std::chrono::milliseconds timeout) {
  if (!link_) connect(timeout);
  just_written_ = false;
  try {
    std::string reply = link_->read(UsbDeadline(timeout));
    failures_ = 0;
    return reply;
  } catch (const InstrumentError& error) {
    recover_and_throw(error);
  }
}

void UsbTransport::clear(std::chrono::milliseconds timeout) {
  connect(timeout);
  in_step_ = false;
  if (!link_->recover(UsbDeadline(timeout))) link_.reset();
}

void UsbTransport::connect(std::chrono::milliseconds timeout) {
  if (link_ && link_->port().connected()) return;
  link_.reset();
  in_step_ = false;
  std::unique_ptr<UsbPort> port = open_port(UsbDeadline(timeout));
  link_ = std::make_unique<UsbtmcLink>(std::move(port), quirks_, UsbDeadline(greeting_limit));
}

// The system calls that open a device take no timeout, so another thread makes them. An attempt that is
// overdue goes on, and the next exchange takes it up.
std::unique_ptr<UsbPort> UsbTransport::open_port(const UsbDeadline& deadline) {
  const bool coming_back = std::exchange(just_reset_, false);
  for (;;) {
    if (!opening_.valid()) opening_ = std::async(std::launch::async, opener_);
    if (opening_.wait_for(deadline.left()) != std::future_status::ready) {
      throw InstrumentError(InstrumentFault::timeout,
                            name_ +
                                ": timed out while opening; an instrument that was just plugged in or "
                                "switched on needs a few seconds");
    }
    try {
      return opening_.get();
    } catch (const InstrumentError& error) {
      if (!coming_back || deadline.left() <= return_poll_interval) {
        throw InstrumentError(error.fault(), fmt::format("{}: {}", name_, error.what()));
      }
    }
    std::this_thread::sleep_for(return_poll_interval);
  }
}

// What is stale may be the torn rest of a reply, which fails as it is read.
void UsbTransport::get_in_step(const UsbDeadline& deadline) {
  for (int tries = 1; !in_step_; ++tries) {
    try {
      link_->write("*IDN?", deadline);
      while (!looks_like_identity(link_->read(deadline))) {
        if (deadline.passed())
          throw InstrumentError(InstrumentFault::timeout, "sends stale data without end");
      }
      in_step_ = true;
    } catch (const InstrumentError& error) {
      const bool hopeless = error.fault() == InstrumentFault::timeout || !link_->port().connected();
      if (hopeless || tries == tries_to_get_in_step) throw;
      std::ignore = link_->recover(deadline);
    }
  }
  failures_ = 0;
}

void UsbTransport::recover_and_throw(const InstrumentError& error) {
  in_step_ = false;
  failures_ = link_->port().connected() ? failures_ + 1 : 0;
  if (failures_ == quirks_.failures_before_reset) {
    link_->port().reset();
    just_reset_ = true;
  }
  const bool clean = failures_ > 0 && !just_reset_ && link_->recover(UsbDeadline(recovery_limit));
  if (!clean || failures_ == failures_before_reopening) link_.reset();
  const char* const remedy = failures_ < failures_before_hard_fault
                                 ? "check its cable and power if this happens again"
                                 : "nothing has brought it back, so switch it off and on again";
  throw InstrumentError(error.fault(), fmt::format("{}: {}; {}", name_, error.what(), remedy));
}

}  // namespace etalon
