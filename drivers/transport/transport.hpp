#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace etalon {

/// A cable to one instrument. It has one owner and is not thread-safe. Timeouts are in real time.
/// Failures are InstrumentErrors. After one, the next exchange starts clean: no late or partial reply is
/// left over, and a lost link is opened again.
class Transport {
 public:
  virtual ~Transport() = default;

  /// Sends one message, adding its line ending.
  virtual void write(std::string_view message, std::chrono::milliseconds timeout) = 0;

  /// One whole reply without its line ending. A block comes with its `#` header and all of its bytes.
  [[nodiscard]] virtual std::string read(std::chrono::milliseconds timeout) = 0;

  /// Discards whatever is under way in both directions. For a driver that finds a reply out of step.
  virtual void clear(std::chrono::milliseconds timeout) = 0;
};

}  // namespace etalon
