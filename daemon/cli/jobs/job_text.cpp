#include "daemon/cli/jobs/job_text.hpp"

#include <fmt/core.h>

#include <cstdio>
#include <nlohmann/json.hpp>

#include "daemon/protocol/json_text.hpp"
#include "daemon/protocol/laser_status.hpp"
#include "daemon/report/report_text.hpp"
#include "daemon/report/trim_text.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;

std::string protection_lines(const ordered_json& protection) {
  if (!protection.is_object()) return "";
  std::string text;
  if (protection.value("interlock_open", false)) text += "Its interlock is open.\n";
  if (protection.value("key_locked", false)) text += "Its key switch is locked.\n";
  if (protection.value("overheated", false)) text += "Its controller is too hot.\n";
  return text;
}

std::string instrument_line(const std::string& role, const ordered_json& instrument) {
  std::string state = text_at(instrument, "problem");
  if (state.empty()) state = text_at(instrument, "identity");
  return fmt::format("  {:9}  {}  [{}]\n", role, state.empty() ? "not asked yet" : state,
                     text_at(instrument, "resource"));
}

}  // namespace

bool went_wrong(const Job& job) { return job.ended() && job.state != JobState::done; }

ExitStatus job_status(const Job& job) {
  if (went_wrong(job)) {
    const std::string name = job.error ? job.error->name : "";
    if (name == "lost") return ExitStatus::inconclusive;
    return name == "bad_input" ? ExitStatus::bad_input : ExitStatus::trouble;
  }
  if (job.trim) return job.trim->trimmed ? ExitStatus::done : ExitStatus::fail;
  return job.result ? exit_status(*job.result) : ExitStatus::done;
}

ordered_json event_json(const std::string& method, const ordered_json& params) {
  ordered_json event{{"event", method}};
  event.update(params);
  return event;
}

std::string job_sentence(const Job& job) {
  std::string text = fmt::format("job {} {}", job.id, job_state_name(job.state));
  if (!job.stage.empty()) text += ": " + job.stage;
  if (job.error) text += ": " + job.error->message;
  if (job.file) text += "; stored as " + job.file->string();
  if (job.history) text += "; its history is " + job.history->string();
  return text;
}

void print_job_error(const Job& job) { fmt::print(stderr, "etalon: {}\n", job_sentence(job)); }

std::string job_line(const Job& job) {
  if (job.trim) return fmt::format("{}: {}\n", job.id, trim_sentence(*job.trim));
  return (job.result ? job.id + report_line(*job.result) : job_sentence(job)) + '\n';
}

std::string laser_line(const ordered_json& status) {
  const std::string state = text_at(status, "laser");
  std::string text =
      state == "unknown"
          ? fmt::format("WARNING: {}\n", unknown_laser({.problem = text_at(status, "laser_problem")}).message)
          : fmt::format("The laser is {}.\n", state == "on" ? "ON" : state);
  if (const ordered_json trip = status.value("laser_trip", ordered_json()); trip.is_object()) {
    text += fmt::format("It tripped at {}: {}.\n", text_at(trip, "date"), text_at(trip, "message"));
  }
  return text;
}

std::string status_text(const ordered_json& status) {
  std::string text = laser_line(status) + protection_lines(status.value("protection", ordered_json()));
  text += status.value("simulated", false) ? "Instruments, all simulated:\n" : "Instruments:\n";
  for (const auto& [role, instrument] : status.at("instruments").items()) {
    text += instrument_line(role, instrument);
  }
  for (const ordered_json& supply : status.value("supplies", ordered_json::array())) {
    text += instrument_line("supply", supply);
  }
  text += status.at("queue").empty() ? "The queue is empty.\n" : "Queue:\n";
  for (const ordered_json& job : status.at("queue"))
    text += fmt::format("  {}\n", job_sentence(job_from_json(job)));
  text += fmt::format("etalond {} keeps its data in {}\n", text_at(status, "version"),
                      text_at(status, "data_dir"));
  if (const std::string page = text_at(status, "live_page"); !page.empty()) {
    text += "Live page: " + page + '\n';
  }
  return text;
}

}  // namespace etalon
