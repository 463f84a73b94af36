#include "daemon/bench/failure.hpp"

#include "daemon/acquire/signal_error.hpp"
#include "drivers/transport/bench_clock.hpp"
#include "drivers/transport/instrument_error.hpp"

namespace etalon {
namespace {

std::string instrument_fault_name(InstrumentFault fault) {
  switch (fault) {
    case InstrumentFault::absent:
      return "absent";
    case InstrumentFault::no_permission:
      return "no_permission";
    case InstrumentFault::busy:
      return "busy";
    case InstrumentFault::timeout:
      return "timeout";
    case InstrumentFault::link_lost:
      return "link_lost";
    case InstrumentFault::bad_reply:
      return "bad_reply";
    case InstrumentFault::rejected:
      return "rejected";
    case InstrumentFault::unsupported:
      return "unsupported";
    case InstrumentFault::protection:
      return "protection";
    case InstrumentFault::no_trigger:
      return "no_trigger";
  }
  return "internal";
}

std::string exception_name(const std::exception& error) {
  if (const auto* named = dynamic_cast<const NamedError*>(&error)) return named->name();
  if (const auto* instrument = dynamic_cast<const InstrumentError*>(&error)) {
    return instrument_fault_name(instrument->fault());
  }
  if (const auto* signal = dynamic_cast<const SignalError*>(&error)) {
    return std::string(signal_fault_name(signal->fault()));
  }
  if (dynamic_cast<const Cancelled*>(&error) != nullptr) return "cancelled";
  if (dynamic_cast<const std::invalid_argument*>(&error) != nullptr) return "bad_input";
  return "internal";
}

}  // namespace

Failure failure_of(const std::exception& error) { return {exception_name(error), error.what()}; }

void Halt::request(Failure why) {
  {
    const std::scoped_lock lock(mutex_);
    if (!reason_) reason_ = std::move(why);
  }
  source_.request_stop();
}

std::optional<Failure> Halt::reason() const {
  const std::scoped_lock lock(mutex_);
  return reason_;
}

void Halt::check() const {
  if (reason()) throw Cancelled();
}

}  // namespace etalon
