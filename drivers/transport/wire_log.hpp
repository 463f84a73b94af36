#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>

#include "drivers/transport/transport.hpp"

namespace etalon {

/// A text file of all that passes between the program and its instruments, for a user to attach to a report.
/// A thread of its own does the writing, so a slow, full or failed disk neither delays nor fails an exchange.
/// The file is complete once the log and all of its transports have been destroyed.
class WireLog {
 public:
  static constexpr std::size_t default_max_bytes = std::size_t{1} << 30U;

  /// Appends to the file, so that a restart keeps what led to it. Recording ends, with a remark, once this
  /// run has written `max_bytes`. Throws std::invalid_argument if the file cannot be opened or is something
  /// else.
  explicit WireLog(const std::filesystem::path& path, std::size_t max_bytes = default_max_bytes);

  /// `transport`, recorded under the one-word name `instrument`. It may outlive this object.
  [[nodiscard]] std::unique_ptr<Transport> record(std::string instrument,
                                                  std::unique_ptr<Transport> transport) const;

 private:
  class Writer;
  class Recorder;

  std::shared_ptr<Writer> writer_;
};

}  // namespace etalon
