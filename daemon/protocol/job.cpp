#include "daemon/protocol/job.hpp"

#include <array>
#include <nlohmann/json.hpp>

namespace etalon {

std::string_view job_state_name(JobState state) {
  constexpr std::array<std::string_view, 5> names{"queued", "running", "done", "failed", "cancelled"};
  return names.at(static_cast<std::size_t>(state));
}

nlohmann::ordered_json job_json(const Job& job) {
  using nlohmann::ordered_json;
  ordered_json json{{"job", job.id},
                    {"state", job_state_name(job.state)},
                    {"date", job.date},
                    {"file", job.file ? ordered_json(job.file->string()) : ordered_json()},
                    {"error", job.error ? ordered_json(job.error->message) : ordered_json()},
                    {"error_name", job.error ? ordered_json(job.error->name) : ordered_json()},
                    {"warnings", job.warnings},
                    {"result", job.result ? *job.result : ordered_json()}};
  if (job.state == JobState::running) json.update({{"stage", job.stage}, {"fraction", job.fraction}});
  if (job.reused) json["reused"] = true;
  return json;
}

}  // namespace etalon
