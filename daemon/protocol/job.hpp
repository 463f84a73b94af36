#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/protocol/failure.hpp"
#include "daemon/report/report.hpp"
#include "synth/trim/phase_update.hpp"
#include "synth/trim/trim_result.hpp"

namespace etalon {

inline constexpr std::size_t most_jobs = 256;  ///< Queued or running.

inline constexpr std::string_view scan_job_kind = "scan";

enum class JobState { queued, running, done, failed, cancelled };

/// The enumerator's own name, as JSON gives it.
[[nodiscard]] std::string_view job_state_name(JobState state);

/// Tells clients apart, so that a job can end with the one that asked for it.
using ClientId = std::uint64_t;

/// What every kind of job is asked for with.
struct JobRequest {
  std::optional<std::string> id;  ///< By default, made from the time.
  std::optional<ClientId> owner;  ///< None for a job that is detached.
};

/// One turn at the bench, from its request to its result.
struct Job {
  std::string id;
  std::string kind{scan_job_kind};
  JobState state = JobState::queued;
  std::string date;                           ///< Of the request, in UTC.
  std::optional<std::filesystem::path> file;  ///< Only once it is written, synced and renamed.
  std::optional<std::filesystem::path> plot;  ///< The same, where one was asked for.
  std::optional<Failure> error;
  std::string stage;    ///< What a running job is doing.
  double fraction = 0;  ///< How much of it is behind, from 0 to 1.
  std::vector<std::string> warnings;
  std::shared_ptr<const Report> result;          ///< For a job with a design.
  bool reused = false;                           ///< In an answer to a request whose ID had been used before.
  std::optional<std::filesystem::path> history;  ///< Of a track or a trim. It grows as the job runs.
  std::shared_ptr<const trim::TrimResult> trim;

  [[nodiscard]] bool ended() const { return state != JobState::queued && state != JobState::running; }
};

/// What one sweep of a track or a trim has shown.
struct JobUpdate {
  std::string job;
  trim::PhaseUpdate update;
};

[[nodiscard]] nlohmann::ordered_json job_update_json(const JobUpdate& update);

/// As clients see it, and as it is kept on disk.
[[nodiscard]] nlohmann::ordered_json job_json(const Job& job);

/// The other way, for what this or any earlier release wrote. Throws std::exception for anything else.
[[nodiscard]] Job job_from_json(const nlohmann::ordered_json& json);

}  // namespace etalon
