#include "daemon/cli/jobs/scan_command.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "config/design_file.hpp"
#include "daemon/cli/jobs/daemon_access.hpp"
#include "daemon/cli/jobs/job_text.hpp"
#include "daemon/cli/measure/analysis_options.hpp"
#include "daemon/protocol/job_id.hpp"
#include "daemon/protocol/requests.hpp"
#include "daemon/report/report_json.hpp"
#include "daemon/report/report_text.hpp"
#include "daemon/report/scan_result.hpp"
#include "daemon/scan/scan_trace.hpp"

namespace etalon {
namespace {

using nlohmann::ordered_json;

/// What the user asked for, all of it checked before the laser fires.
struct ScanOrder {
  ScanRequest scan;
  std::optional<std::string> job;
  std::optional<std::filesystem::path> plot;  // Of the last scan.
  std::size_t repeats = 1;
  bool detach = false;

  [[nodiscard]] std::optional<std::string> job_id(std::size_t index) const {
    return job && repeats > 1 ? fmt::format("{}-{}", *job, index + 1) : job;
  }
  [[nodiscard]] bool plots(std::size_t index) const { return plot && index + 1 == repeats; }
};

ScanRequest read_scan_request(const Arguments& arguments) {
  ScanRequest request{.tolerance_m = given_tolerance_m(arguments)};
  if (const auto path = arguments.text("--design")) request.design = load_design(*path);
  for (const char* option : {"--tolerance", "--anchor", "--anchor-sigma", "--calibration"}) {
    if (arguments.has(option) && !request.design) arguments.refuse(option, "give --design FILE too");
  }
  if (request.design) request.scale = given_scale(arguments, *request.design);
  return request;
}

ScanOrder read_order(const Arguments& arguments) {
  ScanOrder order{.scan = read_scan_request(arguments),
                  .job = arguments.text("--job"),
                  .plot = arguments.text("--plot"),
                  .detach = arguments.has("--detach")};
  const std::int64_t most_repeats = order.detach ? std::int64_t{most_jobs} : 100'000;
  order.repeats = static_cast<std::size_t>(arguments.integer("--repeat", 1, most_repeats).value_or(1));
  if (order.detach && order.plot) {
    arguments.refuse("--plot", "a detached scan is not waited for; give this to 'etalon fit' afterwards");
  }
  if (order.plot) check_plot_name(*order.plot);
  if (order.job) {
    check_job_id(*order.job);
    check_job_id(*order.job_id(order.repeats - 1));
  }
  return order;
}

Job start_scan(DaemonClient& daemon, const ScanOrder& order, std::size_t index) {
  ScanRequest request = order.scan;
  if (order.plots(index)) request.plot_format = plot_format_of(*order.plot);
  ordered_json params = scan_params(request);
  params["detach"] = order.detach;
  if (index > 0) params["continues"] = true;
  if (const auto id = order.job_id(index)) params["job"] = *id;
  return job_from_json(daemon.call("scan.start", params));
}

/// An ID that was used before may have been asked for with another design, so its file is judged as it is
/// asked for now, as `etalon validate` would.
void judge_again(const Arguments& arguments, const ScanOrder& order, bool plot, Job& job) {
  if (!job.file) arguments.refuse("--job", "that scan's file has been removed; give a new ID");
  const ProgressLine progress;
  progress.show(plot ? "plotting" : "fitting");
  StoredScan scan = read_scan(*job.file);
  if (order.scan.design) {
    scan.design = order.scan.design;
    scan.tolerance_m = order.scan.tolerance_m;
  }
  if (!order.scan.scale.empty()) scan.scale = order.scan.scale;
  const ScanResult result = analyse_scan(scan, {});
  if (plot) write_plot(scan_figure(result, scan_title(scan)), *order.plot);
  if (!result.analysis) return;
  const auto first = std::exchange(job.result, std::make_shared<Report>(make_report(*result.analysis)));
  if (first && first->verdict && job.result->verdict &&
      first->verdict->outcome != job.result->verdict->outcome) {
    job.warnings.push_back(fmt::format("as it was first asked for, and in 'etalon scans', its verdict is {}",
                                       outcome_name(first->verdict->outcome)));
  }
}

Job run_one_scan(const Arguments& arguments, const ScanOrder& order, DaemonClient& daemon,
                 std::size_t index) {
  Job started = start_scan(daemon, order, index);
  if (order.detach) return started;
  Job job = await_job(daemon, started.id);
  job.reused = started.reused;
  if (job.state != JobState::done) return job;
  try {
    if (job.reused && (order.scan.design || order.plots(index))) {
      judge_again(arguments, order, order.plots(index), job);
    } else if (order.plots(index)) {
      fetch_plot(job, *order.plot);
    }
  } catch (const std::exception&) {
    print_job_error(job);  // So that the scan is not lost with the error.
    throw;
  }
  return job;
}

std::vector<std::string> warnings_beyond_result(const Job& job) {
  std::vector<std::string> warnings = job.warnings;
  std::erase_if(warnings, [&job](const std::string& warning) {
    return job.result && std::ranges::count(job.result->warnings, warning) > 0;
  });
  return warnings;
}

/// The job with its result's keys beside its own.
ordered_json flattened_job(const Job& job) {
  ordered_json flat = job_json(job);
  flat.erase("result");
  if (!job.result) return flat;
  flat.update(report_json(*job.result));
  for (const std::string& warning : warnings_beyond_result(job)) flat["warnings"].push_back(warning);
  return flat;
}

std::string scan_text(const Job& job) {
  if (went_wrong(job)) return "";  // That goes to standard error.
  std::string text = job_sentence(job) + '\n';
  if (job.reused) text += "That ID had been used, so nothing was scanned now.\n";
  text += warning_lines(warnings_beyond_result(job));
  return job.result ? text + '\n' + report_text(*job.result) : text;
}

ExitStatus worse_status(ExitStatus a, ExitStatus b) {
  constexpr std::array ranked{ExitStatus::done, ExitStatus::inconclusive, ExitStatus::fail,
                              ExitStatus::bad_input, ExitStatus::trouble};
  return std::ranges::find(ranked, a) < std::ranges::find(ranked, b) ? b : a;
}

ExitStatus run_scan_command(const Arguments& arguments) {
  const ScanOrder order = read_order(arguments);
  DaemonClient daemon = connect_to_daemon(arguments);
  Job job;
  ordered_json scans = ordered_json::array();
  ExitStatus status = ExitStatus::done;
  for (std::size_t index = 0; index < order.repeats && !went_wrong(job); ++index) {
    job = run_one_scan(arguments, order, daemon, index);
    status = worse_status(status, job_status(job));
    const bool last = index + 1 == order.repeats;
    if (arguments.has("--json")) {
      scans.push_back(flattened_job(job));
    } else if (order.repeats > 1 && !went_wrong(job) && (!last || job.result)) {
      print_result(arguments, {}, job_line(job));
    }
  }
  ordered_json json = flattened_job(job);
  if (arguments.has("--repeat")) json["scans"] = std::move(scans);
  if (went_wrong(job)) print_job_error(job);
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
