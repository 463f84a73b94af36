#include "daemon/protocol/failure.hpp"

#include <cerrno>

#include "daemon/scan/signal_error.hpp"
#include "drivers/transport/bench_clock.hpp"
#include "drivers/transport/instrument_error.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

std::string exception_name(const std::exception& error) {
  if (const auto* named = dynamic_cast<const NamedError*>(&error)) return named->name();
  if (const auto* instrument = dynamic_cast<const InstrumentError*>(&error)) {
    return std::string(fault_name(instrument->fault()));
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

void refuse_place(std::error_code cause, const std::string& message) {
  for (const int passing :
       {EADDRINUSE, EADDRNOTAVAIL, ENOSPC, EDQUOT, EIO, ESTALE, EMFILE, ENFILE, ENOMEM, ENOBUFS, ENOLCK}) {
    if (cause.value() == passing) throw std::runtime_error(message);
  }
  throw InputError(message);
}

}  // namespace etalon
