#include "daemon/cli/jobs/commands.hpp"

#include <fmt/core.h>

#include <limits>
#include <nlohmann/json.hpp>

#include "daemon/cli/jobs/daemon_access.hpp"
#include "daemon/cli/jobs/job_text.hpp"
#include "daemon/cli/jobs/phase_commands.hpp"
#include "daemon/cli/jobs/scan_command.hpp"
#include "daemon/command/text_table.hpp"
#include "daemon/protocol/failure.hpp"
#include "daemon/report/report_text.hpp"
#include "daemon/report/trim_json.hpp"
#include "daemon/report/trim_text.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;

ExitStatus run_status(const Arguments& arguments) {
  const ordered_json status = connect_to_daemon(arguments).call("status", {});
  print_result(arguments, status, status_text(status));
  return status.at("laser") == "unknown" ? ExitStatus::trouble : ExitStatus::done;
}

ExitStatus run_cancel(const Arguments& arguments) {
  const ordered_json job = connect_to_daemon(arguments).call("job.cancel", {{"job", *arguments.text("ID")}});
  print_result(arguments, job, job_sentence(job_from_json(job)) + '\n');
  const ordered_json& error = job.at("error_name");
  return error == "laser_unknown" || error == "actuators_unknown" ? ExitStatus::trouble : ExitStatus::done;
}

/// It does not wait for a daemon to start: with none, the user must hear of the other way at once.
DaemonClient connect_to_switch_off(const Arguments& arguments) {
  try {
    return connect_to_daemon(arguments, {});
  } catch (const NamedError& error) {
    throw std::runtime_error(fmt::format(
        "{}. With no daemon, 'etalond --config BENCH.toml --safe-off' switches the laser off", error.what()));
  }
}

ExitStatus run_off(const Arguments& arguments) {
  DaemonClient daemon = connect_to_switch_off(arguments);
  const ordered_json laser = daemon.call("laser.off", {});
  print_result(
      arguments, laser,
      fmt::format("The laser of the daemon at {} has confirmed that it is off, and all jobs are cancelled.\n",
                  daemon.socket().string()));
  return ExitStatus::done;
}

ExitStatus run_scans(const Arguments& arguments) {
  const ordered_json page = connect_to_daemon(arguments).call(
      "scan.list", {{"limit", *arguments.integer("--limit", 1, 1000)},
                    {"offset", arguments.integer("--skip", 0, 1'000'000'000).value_or(0)}});
  std::vector<std::vector<std::string>> rows{{"job", "date", "state", "verdict", "file"}};
  for (const ordered_json& scan : page.at("scans")) {
    const auto text = [&scan](const char* key) -> std::string {
      return scan.at(key).is_string() ? scan.at(key) : "-";
    };
    const bool ratios_only = scan.value("ratios_only", ordered_json()) == true;
    rows.push_back({text("job"), text("date"), text("state"), verdict_label(text("verdict"), ratios_only),
                    text("file")});
  }
  const std::string count = fmt::format("{} of {} scans\n", rows.size() - 1, page.at("total").dump());
  print_result(arguments, page, rows.size() > 1 ? format_table(rows) + count : count);
  return ExitStatus::done;
}

ExitStatus run_watch(const Arguments& arguments) {
  constexpr std::int64_t forever = std::numeric_limits<std::int64_t>::max();
  std::int64_t jobs_left = arguments.integer("--count", 1, 1'000'000'000).value_or(forever);
  DaemonClient daemon = connect_to_daemon(arguments);
  const ordered_json status = daemon.call("subscribe", {});
  print_result(arguments, status, laser_line(status));
  std::string laser = status.at("laser");
  const ProgressLine progress;
  const auto show = [&](const std::string& method, const ordered_json& params) {
    std::string text;
    const auto job = method == "progress" ? std::optional(job_from_json(params)) : std::nullopt;
    if (job && job->ended()) {
      text = job_line(*job);
      --jobs_left;
    } else if (method == "laser" && params.at("laser") != laser) {
      text = laser_line(params);
      laser = params.at("laser");
    } else if (method == "update") {
      text = update_text(update_from_json(params));
    } else if (method == "missed") {
      text = fmt::format("{} events were missed while this was not reading.\n", params.at("count").dump());
    }

    progress.erase();
    print_result(arguments, event_json(method, params), text);
    if (job && !job->ended()) show_progress(progress, *job);
  };
  while (jobs_left > 0) daemon.listen(show);
  return ExitStatus::done;
}

}  // namespace

std::vector<Command> job_commands() {
  const Option socket = socket_option();
  return {scan_command(),
          track_command(),
          trim_command(),
          {"status", "Show the laser's state, the instruments and the queue", {socket}, run_status},
          {"cancel",
           "Cancel a job; if it is running, the laser goes off",
           {{.name = "ID", .help = "The job, as 'etalon status' shows it", .required = true}, socket},
           run_cancel},
          {"off", "Cancel all jobs, switch the laser off and confirm it", {socket}, run_off},
          {"scans",
           "List the stored scans, the newest first",
           {{"--limit", "N", "List at most N", "20"}, {"--skip", "N", "Leave out the newest N"}, socket},
           run_scans},
          {"watch",
           "Follow the laser, each scan's errors, and each sweep of a track or a trim; starts nothing",
           {{"--count", "N", "End after N jobs have ended"}, socket},
           run_watch}};
}

}  // namespace etalon
