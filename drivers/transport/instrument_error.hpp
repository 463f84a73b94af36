#pragma once

#include <stdexcept>
#include <string>

namespace etalon {

enum class InstrumentFault {
  absent,         ///< Not plugged in, or nothing listens.
  no_permission,  ///< There, but this user may not open it.
  busy,           ///< Held by another program.
  timeout,
  link_lost,
  bad_reply,    ///< Cut, garbled or out of step.
  rejected,     ///< It queued an error, or a setting read back differently.
  unsupported,  ///< No driver knows this model.
  protection,   ///< Interlock, key switch, temperature or current limit.
  no_trigger,
};

/// Trouble with an instrument or its cable. The message names the cause and the remedy.
class InstrumentError : public std::runtime_error {
 public:
  InstrumentError(InstrumentFault fault, const std::string& message)
      : std::runtime_error(message), fault_(fault) {}

  [[nodiscard]] InstrumentFault fault() const { return fault_; }

 private:
  InstrumentFault fault_;
};

}  // namespace etalon
