#pragma once

#include <chrono>
#include <filesystem>
#include <string>

#include "daemon/command/command.hpp"
#include "daemon/command/progress_line.hpp"
#include "daemon/protocol/client.hpp"
#include "daemon/protocol/job.hpp"

namespace etalon {

[[nodiscard]] Option socket_option();

/// So that a command may follow `etalond &` at once. A daemon listens before it speaks to any instrument, so
/// it needs only the time to load.
inline constexpr std::chrono::seconds daemon_start_time{2};

/// To --socket, or else wherever a daemon listens by default.
[[nodiscard]] DaemonClient connect_to_daemon(const Arguments& arguments,
                                             std::chrono::seconds wait_for_start = daemon_start_time);

/// Shows what a job that has not ended is doing.
void show_progress(const ProgressLine& line, const Job& job);

/// Returns the job once it has ended, with a progress line meanwhile.
[[nodiscard]] Job await_job(DaemonClient& daemon, const std::string& id);

/// Takes one scan with no design and returns its file. Throws std::runtime_error unless it is done.
[[nodiscard]] std::filesystem::path take_scan(const Arguments& arguments);

/// What to ask the daemon for, so that fetch_plot() can copy it to this file.
[[nodiscard]] std::string plot_format_of(const std::filesystem::path& path);
void fetch_plot(const Job& job, const std::filesystem::path& path);

}  // namespace etalon
