#include "daemon/protocol/job.hpp"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "daemon/report/report_json.hpp"
#include "daemon/report/trim_json.hpp"

namespace etalon {
namespace {

constexpr std::array<std::string_view, 5> job_state_names{"queued", "running", "done", "failed", "cancelled"};

JobState job_state_named(const std::string& name) {
  const auto* const found = std::ranges::find(job_state_names, name);
  if (found == job_state_names.end()) throw std::invalid_argument("'" + name + "' is no state of a job");
  return static_cast<JobState>(found - job_state_names.begin());
}

}  // namespace

std::string_view job_state_name(JobState state) {
  return job_state_names.at(static_cast<std::size_t>(state));
}

nlohmann::ordered_json job_update_json(const JobUpdate& update) {
  nlohmann::ordered_json json{{"job", update.job}};
  json.update(update_json(update.update));
  return json;
}

nlohmann::ordered_json job_json(const Job& job) {
  using nlohmann::ordered_json;
  ordered_json json{{"job", job.id},
                    {"kind", job.kind},
                    {"state", job_state_name(job.state)},
                    {"date", job.date},
                    {"file", job.file ? ordered_json(job.file->string()) : ordered_json()},
                    {"error", job.error ? ordered_json(job.error->message) : ordered_json()},
                    {"error_name", job.error ? ordered_json(job.error->name) : ordered_json()},
                    {"warnings", job.warnings},
                    {"result", job.result ? report_json(*job.result) : ordered_json()}};
  if (job.state == JobState::running) json.update({{"stage", job.stage}, {"fraction", job.fraction}});
  if (job.plot) json["plot"] = job.plot->string();
  if (job.history) json["history"] = job.history->string();
  if (job.trim) json["trim"] = trim_json(*job.trim);
  if (job.reused) json["reused"] = true;
  return json;
}

Job job_from_json(const nlohmann::ordered_json& json) {
  Job job{.id = json.at("job"),
          .kind = json.value("kind", std::string(scan_job_kind)),
          .state = job_state_named(json.at("state")),
          .date = json.at("date"),
          .stage = json.value("stage", ""),
          .fraction = json.value("fraction", 0.0),
          .warnings = json.at("warnings"),
          .reused = json.value("reused", false)};
  if (!json.at("file").is_null()) job.file = json.at("file").get<std::string>();
  if (json.contains("plot")) job.plot = json.at("plot").get<std::string>();
  if (json.contains("history")) job.history = json.at("history").get<std::string>();
  if (json.contains("trim")) job.trim = std::make_shared<trim::TrimResult>(trim_from_json(json.at("trim")));
  if (!json.at("error").is_null()) job.error = {json.at("error_name"), json.at("error")};
  if (!json.at("result").is_null())
    job.result = std::make_shared<Report>(report_from_json(json.at("result")));
  return job;
}

}  // namespace etalon
