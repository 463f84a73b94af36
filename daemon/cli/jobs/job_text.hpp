#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "daemon/command/command.hpp"
#include "daemon/protocol/job.hpp"

namespace etalon {

[[nodiscard]] bool went_wrong(const Job& job);
[[nodiscard]] ExitStatus job_status(const Job& job);

/// A notification as one line of `--json` has it.
[[nodiscard]] nlohmann::ordered_json event_json(const std::string& method,
                                                const nlohmann::ordered_json& params);

/// How a job stands, with its error and its file, and no line ending.
[[nodiscard]] std::string job_sentence(const Job& job);

/// That sentence, on standard error.
void print_job_error(const Job& job);

/// A job that has ended, on one line: each cavity's errors in length and phase, the rejection and the
/// verdict.
[[nodiscard]] std::string job_line(const Job& job);

/// From a status, or a notification of the laser's state.
[[nodiscard]] std::string laser_line(const nlohmann::ordered_json& status);

[[nodiscard]] std::string status_text(const nlohmann::ordered_json& status);

}  // namespace etalon
