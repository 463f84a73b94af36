#pragma once

#include <string>
#include <string_view>

#include "drivers/transport/instrument_error.hpp"

namespace etalon {

/// Begins each recording in a wire log. Lines that start with `#` are remarks.
constexpr std::string_view wire_log_heading = "# etalon wire log, format 1";

/// One line of a wire log: `SECONDS INSTRUMENT MARK TEXT`.
struct WireEvent {
  enum class Kind : char { sent = '>', received = '<', cleared = '-', failed = '!' };

  double time_s = 0;
  std::string instrument;  ///< One word.
  Kind kind = Kind::sent;
  /// The message, the reply, or the error. A failure belongs to the write or clear on the instrument's line
  /// before it if `of_read` is false, and otherwise stands in place of a reply.
  std::string text;
  InstrumentFault fault = InstrumentFault::timeout;
  bool of_read = false;

  bool operator==(const WireEvent&) const = default;
};

/// Printable ASCII without a line ending: other bytes are written `\xNN`, and so is the backslash.
[[nodiscard]] std::string format_wire_event(const WireEvent& event);

/// Throws std::invalid_argument.
[[nodiscard]] WireEvent parse_wire_event(std::string_view line);

}  // namespace etalon
