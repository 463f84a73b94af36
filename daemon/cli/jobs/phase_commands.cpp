#include "daemon/cli/jobs/phase_commands.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

#include "config/design_file.hpp"
#include "daemon/cli/jobs/daemon_access.hpp"
#include "daemon/cli/jobs/job_text.hpp"
#include "daemon/protocol/requests.hpp"
#include "daemon/report/report_text.hpp"
#include "daemon/report/trim_json.hpp"
#include "daemon/report/trim_text.hpp"
#include "synth/plot/plot.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;
using namespace std::string_view_literals;

std::optional<double> duration_s(const Arguments& arguments, const std::string& option) {
  const std::optional<std::string> text = arguments.text(option);
  if (!text) return std::nullopt;
  std::optional<double> seconds;
  for (const auto& [unit, factor] : std::array{std::pair("min"sv, 60), std::pair("h"sv, 3600)}) {
    if (!text->ends_with(unit)) continue;
    const Arguments without_unit = arguments.with(option, {text->substr(0, text->size() - unit.size())});
    seconds = factor * *without_unit.number(option);
  }
  if (!seconds) seconds = arguments.quantity(option, "s");
  if (!(*seconds > 0)) arguments.refuse(option, "give a time above 0, such as 30s, 5min or 1h");
  return seconds;
}

/// Starts the job, and shows its updates until it has ended.
Job follow_job(const Arguments& arguments, const std::string& method, ordered_json params,
               bool shows_updates) {
  DaemonClient daemon = connect_to_daemon(arguments);
  if (const auto id = arguments.text("--job")) params["job"] = *id;
  params["detach"] = arguments.has("--detach");
  if (!arguments.has("--detach")) daemon.call("subscribe", {});
  Job started = job_from_json(daemon.call(method, params));
  if (started.reused)
    arguments.refuse("--job", "that ID has been used, so nothing was started; give a new one");
  if (arguments.has("--detach")) return started;
  const ProgressLine line;
  const auto show = [&](const std::string& event, const ordered_json& json) {
    if (json.value("job", "") != started.id) return;
    if (event == "update" && shows_updates) {
      line.erase();
      print_result(arguments, event_json(event, json), update_text(update_from_json(json)));
    } else if (event == "progress" && json.at("state") == "running") {
      show_progress(line, job_from_json(json));
    }
  };
  return job_from_json(daemon.await("job.wait", {{"job", started.id}}, show));
}

std::string ending_text(const Job& job) {
  if (went_wrong(job)) return "";  // That goes to standard error.
  return job_sentence(job) + '\n' + warning_lines(job.warnings);
}

ExitStatus run_track_command(const Arguments& arguments) {
  const TrackRequest request{load_design(*arguments.text("--design")), duration_s(arguments, "--duration")};
  const Job job = follow_job(arguments, "track.start", track_params(request), true);
  if (went_wrong(job)) print_job_error(job);
  print_result(arguments, event_json("progress", job_json(job)), ending_text(job));
  return job_status(job);
}

ExitStatus run_trim_command(const Arguments& arguments) {
  TrimRequest request{load_design(*arguments.text("--design")), duration_s(arguments, "--hold").value_or(0),
                      arguments.decibels("--goal")};
  if (request.goal_db) request.goal_db = -std::abs(*request.goal_db);
  const std::optional<std::string> plot = arguments.text("--plot");
  if (plot && arguments.has("--detach"))
    arguments.refuse("--plot", "a detached trim is not waited for; its job names its plot");
  if (plot) {
    check_plot_name(*plot);
    request.plot_format = plot_format_of(*plot);
  }
  const Job job = follow_job(arguments, "trim.start", trim_params(request), !arguments.has("--json"));
  if (went_wrong(job)) print_job_error(job);
  ordered_json json = job_json(job);
  std::string text = ending_text(job);
  if (job.trim) {
    json.erase("trim");
    json.update(trim_json(*job.trim));
    text += '\n' + trim_text(*job.trim);
    if (job.plot) text += fmt::format("The plot is {}\n", plot.value_or(job.plot->string()));
  }
  print_result(arguments, json, text);
  if (job.trim && plot) fetch_plot(job, *plot);
  return job_status(job);
}

std::vector<Option> phase_options(std::vector<Option> own) {
  own.insert(own.begin(),
             {.name = "--design", .value = "FILE", .help = "What the etalon was built to", .required = true});
  own.insert(own.end(), {{"--job", "ID", "Name the job"},
                         {"--detach", "", "Only queue the job; it runs on without this client"},
                         socket_option()});
  return own;
}

}  // namespace

Command track_command() {
  return {"track", "Keep the laser on, and report each cavity's phase at every sweep",
          phase_options(
              {{"--duration", "T", "Such as 30s or 5min; by default as long as laser.longest_on_s allows"}}),
          run_track_command};
}

Command trim_command() {
  return {
      "trim", "Drive the actuators until the phases give the best rejection",
      phase_options(
          {{"--hold", "T", "Then keep them so for this long, such as 30s, 5min or 1h"},
           {"--goal", "DB", "The rejection that counts as trimmed; by default within 3 dB of the design's"},
           {"--plot", "FILE", "Plot the spectrum before and after, and the course (.png, .svg or .pdf)"}}),
      run_trim_command};
}

}  // namespace etalon
