#include "daemon/cli/setup/doctor_command.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <system_error>

#include "daemon/bench/bench.hpp"
#include "daemon/cli/jobs/daemon_access.hpp"
#include "daemon/cli/setup/bench_checks.hpp"
#include "daemon/cli/setup/daemon_checks.hpp"
#include "daemon/cli/setup/self_test_file.hpp"
#include "daemon/command/progress_line.hpp"

namespace etalon {
namespace {

/// A daemon that the user named, or that has to make the light, must be there.
std::optional<DaemonClient> daemon_if_running(const Arguments& arguments) {
  if (arguments.has("--socket") || arguments.has("--light")) return connect_to_daemon(arguments);
  try {
    return connect_to_daemon(arguments, {});
  } catch (const NamedError&) {
    return std::nullopt;
  }
}

/// Empty, for the user to fill in, unless there is just one instrument to choose from.
std::string sole_resource(const Findings& findings, InstrumentRole role) {
  const FoundInstrument* const instrument = findings.working(role);
  const bool alone = std::ranges::count(findings.instruments, role, &FoundInstrument::role) == 1;
  return instrument != nullptr && alone ? instrument->resource : "";
}

void write_first_bench(const Arguments& arguments, Findings& findings) {
  const std::string text = format_bench({.laser = {sole_resource(findings, InstrumentRole::laser)},
                                         .generator = {sole_resource(findings, InstrumentRole::generator)},
                                         .scope = {sole_resource(findings, InstrumentRole::scope)}});
  const std::string path = *arguments.text("--write-config");
  std::FILE* const file = std::fopen(path.c_str(), "wx");
  if (file == nullptr) arguments.refuse("--write-config", std::generic_category().message(errno));
  const bool written = std::fputs(text.c_str(), file) >= 0;
  if (std::fclose(file) != 0 || !written) {
    const std::string reason = std::generic_category().message(errno);
    std::filesystem::remove(path);
    arguments.refuse("--write-config", reason);
  }
  findings.bench_file = path;
}

void require_new_file(const Arguments& arguments, std::string_view option) {
  if (std::filesystem::exists(*arguments.text(option))) {
    arguments.refuse(option, "exists, and is left as it is; choose another name");
  }
}

std::optional<BenchSettings> checked_request(const Arguments& arguments) {
  if (arguments.has("--write-config")) {
    if (arguments.has("--config")) {
      arguments.refuse("--write-config", "is for a bench that has no file yet; leave out --config");
    }
    require_new_file(arguments, "--write-config");
  }
  if (!arguments.has("--config")) return std::nullopt;
  BenchSettings settings = load_bench(*arguments.text("--config"));
  check_bench(settings);
  return settings;
}

void check_self_test_request(const Arguments& arguments) {
  for (const char* option : {"--report", "--replay"}) {
    if (arguments.has(option) && !arguments.has("--self-test")) arguments.refuse(option, "needs --self-test");
  }
  if (!arguments.has("--self-test")) return;
  for (const char* option : {"--light", "--write-config"}) {
    if (arguments.has(option)) arguments.refuse(option, "does not go with --self-test; leave one out");
  }
  if (arguments.has("--config") == arguments.has("--replay")) {
    arguments.refuse("--self-test",
                     "needs either --config, for a bench, or --replay, for an earlier test's file");
  }
  if (arguments.has("--report") && arguments.has("--replay")) {
    arguments.refuse("--report", "is not written by --replay; leave it out");
  }
}

std::string new_report_name(const Arguments& arguments) {
  if (const auto path = arguments.text("--report")) {
    require_new_file(arguments, "--report");
    return *path;
  }
  std::string path = "etalon-self-test.log";
  for (int i = 2; std::filesystem::exists(path); ++i) path = fmt::format("etalon-self-test-{}.log", i);
  return path;
}

Findings examine(const Arguments& arguments) {
  check_self_test_request(arguments);
  if (const auto path = arguments.text("--replay")) return replay_self_test(*path);
  const std::optional<BenchSettings> settings = checked_request(arguments);
  const ProgressLine progress;
  progress.show("asking the instruments");
  std::optional<DaemonClient> daemon = daemon_if_running(arguments);
  const auto status =
      daemon ? daemon->call("status", nlohmann::ordered_json::object()) : nlohmann::ordered_json();
  Survey survey(daemon ? instruments_of_daemon(status) : std::vector<FoundInstrument>(),
                settings ? guard_options(*settings).driver : DriverOptions());
  if (arguments.has("--self-test")) {
    const std::string path = new_report_name(arguments);
    for (const std::string& resource :
         {settings->laser.resource, settings->generator.resource, settings->scope.resource}) {
      survey.require_free(resource);
    }
    progress.show("trying every command, with the laser off");
    return record_self_test(*settings, path);
  }

  Findings findings{.instruments = settings ? survey.of_bench(*settings) : survey.of_usb()};
  if (!settings) check_completeness(findings);
  const bool through_daemon = std::ranges::any_of(findings.instruments, [](const FoundInstrument& each) {
    return each.role == InstrumentRole::laser && each.held_by_daemon;
  });
  through_daemon ? check_laser_through_daemon(status, findings)
                 : check_laser(survey, settings ? settings->laser.driver : "", findings);
  if (settings) check_actuators(survey, *settings, findings);

  if (arguments.has("--light")) {
    if (!through_daemon) {
      arguments.refuse("--config", "is not the running daemon's bench, so --light would light another laser");
    }
    progress.erase();
    check_light_through_daemon(*daemon, findings);
    return findings;
  }
  if (settings && !through_daemon) {
    progress.show("measuring the ramp, with the laser off");
    check_cabling(survey, *settings, findings);
  } else {
    findings.skip("cabling", through_daemon ? "needs --light while the daemon runs" : "needs --config");
  }
  findings.skip("light", through_daemon
                             ? "needs --light, which switches the laser on for one scan"
                             : "needs etalond and --light, which switches the laser on for one scan");
  findings.warnings = survey.options().notes->warnings();
  return findings;
}

ExitStatus run_doctor(const Arguments& arguments) {
  Findings findings = examine(arguments);
  if (arguments.has("--write-config")) write_first_bench(arguments, findings);
  print_result(arguments, findings_json(findings), findings_text(findings));
  return findings.healthy() ? ExitStatus::done : ExitStatus::trouble;
}

}  // namespace

Command doctor_command() {
  return {
      .name = "doctor",
      .summary = "Find the instruments and check the bench",
      .options = {{"--config", "BENCH.toml", "Check this bench and its cabling, instead of looking on USB"},
                  {"--write-config", "BENCH.toml", "Write a first bench file for what is found on USB"},
                  {"--light", "",
                   "Have the daemon switch the laser on for one scan, and check the signal levels"},
                  {"--self-test", "",
                   "With the laser off, try every command that a scan needs, and write a file to send us"},
                  {"--report", "FILE", "That file (default: etalon-self-test.log)"},
                  {"--replay", "FILE", "Run the self-test against such a file, instead of a bench"},
                  socket_option()},
      .run = run_doctor};
}

}  // namespace etalon
