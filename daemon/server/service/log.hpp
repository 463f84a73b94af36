#pragma once

#include <memory>
#include <string_view>

#include "daemon/server/jobs/events.hpp"

namespace etalon {

enum class Severity { info, warning, error, critical };

/// The daemon's log, on standard error. Under systemd each line has its priority and no time. A thread of its
/// own does the writing, so a reader that has stalled delays nobody. Thread-safe.
class Log {
 public:
  Log();
  ~Log();  ///< Waits a moment for what has yet to be written.

  /// One line, whatever the text holds. A repeat of the last one is only counted.
  void write(Severity severity, std::string_view text) const;

  /// Logs each job's end, each trip and each change of the laser's state, but not a new cause for a state
  /// that stays unknown. For one thread at a time.
  void note(const Event& event);

 private:
  struct Writer;
  std::unique_ptr<Writer> writer_;
  std::optional<LaserState> laser_;
  std::optional<LaserTrip> trip_;
};

}  // namespace etalon
