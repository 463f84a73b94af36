#include "daemon/cli/jobs/scan_command.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <deque>
#include <nlohmann/json.hpp>

#include "config/calibration_file.hpp"
#include "config/design_file.hpp"
#include "daemon/cli/jobs/daemon_access.hpp"
#include "daemon/cli/jobs/job_text.hpp"
#include "daemon/cli/measure/analysis_options.hpp"
#include "daemon/protocol/job.hpp"
#include "daemon/protocol/job_id.hpp"
#include "daemon/report/analysis_figure.hpp"
#include "daemon/report/analysis_json.hpp"
#include "daemon/report/analysis_text.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;

/// What the user asked for, all of it checked before the laser fires.
struct ScanOrder {
  std::optional<Design> design;
  std::optional<double> tolerance_m;
  std::optional<std::string> job;
  std::optional<std::string> plot;
  std::size_t repeats = 1;
  bool detach = false;
  bool own_scale = false;  // The daemon knows nothing of anchors and calibrations.

  [[nodiscard]] std::optional<std::string> job_id(std::size_t index) const {
    return job && repeats > 1 ? fmt::format("{}-{}", *job, index + 1) : job;
  }
};

void check_scale(const Arguments& arguments, const Design& design) {
  if (const auto path = arguments.text("--calibration")) std::ignore = load_calibration(*path);
  Arguments::Values anchor;  // Whether a calibration suits the scan shows only once it has been taken.
  for (const char* option : {"--anchor", "--anchor-sigma"}) {
    if (arguments.has(option)) anchor[option] = arguments.texts(option);
  }
  std::ignore = analysis_request(Arguments(anchor), {.design = design});
}

ScanOrder read_order(const Arguments& arguments) {
  ScanOrder order{.tolerance_m = arguments.quantity("--tolerance", "m"),
                  .job = arguments.text("--job"),
                  .plot = arguments.text("--plot"),
                  .detach = arguments.has("--detach"),
                  .own_scale = arguments.has("--anchor") || arguments.has("--calibration")};
  const std::int64_t most_repeats = order.detach ? std::int64_t{most_jobs} : 100'000;
  order.repeats = static_cast<std::size_t>(arguments.integer("--repeat", 1, most_repeats).value_or(1));
  if (const auto path = arguments.text("--design")) order.design = load_design(*path);
  for (const char* option : {"--tolerance", "--anchor", "--anchor-sigma", "--calibration"}) {
    if (arguments.has(option) && !order.design) arguments.refuse(option, "give --design FILE too");
  }
  for (const char* option : {"--plot", "--anchor", "--calibration"}) {
    if (!order.detach || !arguments.has(option)) continue;
    arguments.refuse(option, "a detached scan is not waited for; give this to 'etalon fit' afterwards");
  }
  if (order.tolerance_m && *order.tolerance_m <= 0) {
    arguments.refuse("--tolerance", "give a length above 0, such as 1mm");
  }
  if (order.design) check_scale(arguments, *order.design);
  if (order.plot) check_plot_name(*order.plot);
  if (order.job) {
    check_job_id(*order.job);
    check_job_id(*order.job_id(order.repeats - 1));
  }
  return order;
}

ordered_json start_scan(DaemonClient& daemon, const ScanOrder& order, std::size_t index) {
  ordered_json params{{"detach", order.detach}};
  if (const auto id = order.job_id(index)) params["job"] = *id;
  if (order.design) params["design"] = format_design(*order.design);
  if (order.tolerance_m) params["tolerance_m"] = *order.tolerance_m;
  return daemon.call("scan.start", params);
}

/// Redoes the daemon's analysis where that will not serve: for a plot, for a scale of the user's, or for a
/// job that was first asked for with what may have been another design.
void analyse_here(const Arguments& arguments, const ScanOrder& order, bool plot, ordered_json& job) {
  if (!plot && !order.own_scale && !(order.design && job.contains("reused"))) return;
  if (job.at("file").is_null()) arguments.refuse("--job", "that scan's file has been removed; give a new ID");
  const ProgressLine progress;
  progress.show(plot ? "plotting" : "fitting");
  Recording recording = scan_recording(read_scan(job.at("file").get<std::string>()));
  if (order.design) {
    recording.design = order.design;
    recording.tolerance_m = order.tolerance_m;
  }
  if (!recording.design) {
    Figure figure{.title = recording.name};
    for (const Channel& channel : recording.trace.channels) {
      figure.panels.push_back(channel_panel(recording.trace, channel));
    }
    write_plot(figure, *order.plot);
    return;
  }
  const Analysis analysis = analyse(recording.trace, analysis_request(arguments, recording));
  job["result"] = analysis_json(analysis);
  if (plot) write_plot(analysis_figure(recording.trace, analysis, recording.name), *order.plot);
}

std::vector<std::string> warnings_beyond_result(const ordered_json& job) {
  auto warnings = job.at("warnings").get<std::vector<std::string>>();
  const ordered_json& result = job.at("result");
  const auto told =
      result.is_object() ? result.value("warnings", std::vector<std::string>{}) : std::vector<std::string>{};
  std::erase_if(warnings,
                [&told](const std::string& warning) { return std::ranges::count(told, warning) > 0; });
  return warnings;
}

/// The job with its result's keys beside its own.
ordered_json flattened_job(const ordered_json& job) {
  ordered_json flat = job;
  flat.erase("result");
  if (!job.at("result").is_object()) return flat;
  flat.update(job.at("result"));
  for (const std::string& warning : warnings_beyond_result(job)) flat["warnings"].push_back(warning);
  return flat;
}

ExitStatus job_status(const ordered_json& job) {
  if (!has_ended(job)) return ExitStatus::done;
  if (job.at("state") != "done") return ExitStatus::trouble;
  return job.at("result").is_object() ? analysis_status(job.at("result")) : ExitStatus::done;
}

std::string scan_text(const ordered_json& job) {
  if (job_status(job) == ExitStatus::trouble) return "";  // That goes to standard error.
  std::string text = job_sentence(job) + '\n';
  if (job.contains("reused")) text += "That ID had been used, so nothing was scanned now.\n";
  for (const std::string& warning : warnings_beyond_result(job)) text += "Warning: " + warning + '\n';
  return job.at("result").is_object() ? text + '\n' + analysis_text(job.at("result")) : text;
}

ExitStatus worse_status(ExitStatus a, ExitStatus b) {
  constexpr std::array ranked{ExitStatus::done, ExitStatus::inconclusive, ExitStatus::fail,
                              ExitStatus::trouble};
  return std::ranges::find(ranked, a) < std::ranges::find(ranked, b) ? b : a;
}

ordered_json finish_scan(const Arguments& arguments, const ScanOrder& order, DaemonClient& daemon,
                         const ordered_json& started, bool last) {
  if (order.detach) return started;
  ordered_json job = await_job(daemon, started.at("job"));
  if (started.contains("reused")) job["reused"] = true;
  if (job.at("state") != "done") return job;
  try {
    analyse_here(arguments, order, order.plot && last, job);
  } catch (const std::exception&) {
    fmt::print(stderr, "etalon: {}\n", job_sentence(job));  // So that the scan is not lost with the error.
    throw;
  }
  return job;
}

ExitStatus run_scan_command(const Arguments& arguments) {
  const ScanOrder order = read_order(arguments);
  DaemonClient daemon = connect_to_daemon(arguments);
  std::deque<ordered_json> started{start_scan(daemon, order, 0)};
  ordered_json job;
  ordered_json scans = ordered_json::array();
  ExitStatus status = ExitStatus::done;
  for (std::size_t index = 0; index < order.repeats && status != ExitStatus::trouble; ++index) {
    const bool last = index + 1 == order.repeats;
    // The next is queued before this one ends, so that 'etalon off' always finds a job to end the series
    // with.
    if (!last) started.push_back(start_scan(daemon, order, index + 1));
    job = finish_scan(arguments, order, daemon, started.front(), last);
    started.pop_front();
    status = worse_status(status, job_status(job));
    if (order.repeats == 1) break;
    if (arguments.has("--json")) {
      scans.push_back(flattened_job(job));
    } else if (job_status(job) != ExitStatus::trouble && !(last && job.at("result").is_null())) {
      print_result(arguments, {}, job_line(job));
    }
  }
  ordered_json json = flattened_job(job);
  if (arguments.has("--repeat")) {
    json["scans"] = order.repeats == 1 ? ordered_json::array({json}) : std::move(scans);
  }
  if (status == ExitStatus::trouble) fmt::print(stderr, "etalon: {}\n", job_sentence(job));
  print_result(arguments, json, scan_text(job));
  return status;
}

}  // namespace

Command scan_command() {
  std::vector<Option> options{
      {"--design", "FILE", "Measure each cavity against this design"},
      tolerance_option(),
      {"--job", "ID", "Name the scan. An ID that was used before gives that job, and scans nothing"},
      {"--detach", "", "Only queue the scan; it runs on without this client"},
      {"--repeat", "N", "Take N scans, with a line for each"},
      {"--plot", "FILE",
       "Plot the scan, with its fit and residual if there is a design (.png, .svg or .pdf)"},
      socket_option()};
  std::ranges::move(scale_options(), std::back_inserter(options));
  return {"scan", "Scan the etalon on the daemon's bench and, given a design, validate it", options,
          run_scan_command};
}

}  // namespace etalon
