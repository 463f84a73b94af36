#pragma once

#include <sys/types.h>

#include <chrono>
#include <filesystem>
#include <optional>
#include <span>
#include <string>

#include "daemon/scan/descriptor.hpp"

namespace etalon {

/// The daemon's end of the sentinel: a second process, which switches the laser off if the daemon dies or
/// stops beating. It is this program again, under another name and in a session of its own, so neither the
/// terminal's signals nor a kill of the daemon's group or name reach it. The daemon stays the process that
/// was started, so its signals and its exit status are as they would be alone.
///
/// Destroying this without dismiss() counts as dying.
class Sentinel {
 public:
  /// How often beat() is due. Five that are missed are a hang.
  static constexpr std::chrono::seconds beat_interval{1};

  /// Starts the process, and takes the laser over from the sentinel of an earlier daemon in the same data
  /// folder. Throws std::system_error.
  Sentinel(std::string laser_resource, const std::filesystem::path& data_dir);

  /// Tells it that all is well. Returns false if it had gone, and was replaced. Throws std::system_error if
  /// it could not be.
  [[nodiscard]] bool beat();

  /// For a daemon that has seen to the laser itself.
  void dismiss();

 private:
  void start();
  [[nodiscard]] bool send_beat() const;

  std::string laser_resource_;
  std::filesystem::path lock_path_;
  Descriptor laser_lock_;
  Descriptor line_;
  std::optional<pid_t> process_;
};

/// Whether this process was started as a sentinel.
[[nodiscard]] bool is_sentinel(std::span<char* const> arguments);

/// The whole of main() for one. Returns whether the laser is in good hands: off, or with a new daemon.
[[nodiscard]] bool run_sentinel(std::span<char* const> arguments);

}  // namespace etalon
