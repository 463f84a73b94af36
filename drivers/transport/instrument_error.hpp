#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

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

/// The enumerator's own name, such as "no_permission", and back.
[[nodiscard]] std::string_view fault_name(InstrumentFault fault);
[[nodiscard]] std::optional<InstrumentFault> fault_named(std::string_view name);

/// Trouble with an instrument or its cable. The message names the cause and the remedy.
class InstrumentError : public std::runtime_error {
 public:
  InstrumentError(InstrumentFault fault, const std::string& message)
      : std::runtime_error(message), fault_(fault) {}

  [[nodiscard]] InstrumentFault fault() const { return fault_; }
  /// Whether a reply was lost or damaged, so that asking again may help.
  [[nodiscard]] bool is_of_reply() const {
    return fault_ == InstrumentFault::timeout || fault_ == InstrumentFault::bad_reply;
  }

 private:
  InstrumentFault fault_;
};

}  // namespace etalon
