#include "daemon/cli/setup/daemon_checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "daemon/cli/jobs/daemon_access.hpp"
#include "daemon/cli/setup/bench_checks.hpp"
#include "daemon/protocol/json_text.hpp"
#include "daemon/scan/merge.hpp"
#include "daemon/scan/scan_file.hpp"

namespace etalon {
namespace {

void report_levels(const StoredScan& scan, Findings& findings) {
  const MergedScan merged = merge_scan(scan.raw);
  for (const SignalError& problem : merged.problems) findings.fail("light", failure_of(problem));
  if (!merged.problems.empty()) return;
  const double peak_v = std::ranges::max(find_channel(merged.trace, "detector").values);
  std::string levels = fmt::format("the detector peaks at {:.4g} mV above its dark level", 1e3 * peak_v);
  if (scan.reference) {
    const auto [low_v, high_v] = std::ranges::minmax(find_channel(merged.trace, "reference").values);
    levels += fmt::format(", and the reference swings by {:.4g} mV", 1e3 * (high_v - low_v));
  }
  if (scan.settings.reflected_channel) {
    const auto [low_v, high_v] = std::ranges::minmax(find_channel(merged.trace, "reflected").values);
    levels +=
        fmt::format("; the reflected light lies between {:.4g} and {:.4g} mV", 1e3 * low_v, 1e3 * high_v);
  }
  findings.pass("light", levels);
}

}  // namespace

std::vector<FoundInstrument> instruments_of_daemon(const nlohmann::ordered_json& status) {
  std::vector<FoundInstrument> found;
  const auto add = [&found](InstrumentRole role, const nlohmann::ordered_json& entry) {
    FoundInstrument instrument{.resource = text_at(entry, "resource"),
                               .role = role,
                               .identity = text_at(entry, "identity"),
                               .held_by_daemon = true};
    if (const std::string problem = text_at(entry, "problem"); !problem.empty()) {
      instrument.problem = {"daemon_reports", problem};
    } else if (instrument.identity.empty()) {
      instrument.problem = {"daemon_reports", "it has not answered the daemon yet"};
    }
    found.push_back(std::move(instrument));
  };
  for (const InstrumentRole role :
       {InstrumentRole::laser, InstrumentRole::generator, InstrumentRole::scope}) {
    add(role, status.at("instruments").at(role_name(role)));
  }
  for (const auto& supply : status.value("supplies", nlohmann::ordered_json::array()))
    add(InstrumentRole::supply, supply);
  return found;
}

void check_laser_through_daemon(const nlohmann::ordered_json& status, Findings& findings) {
  if (const auto tripped = status.find("protection"); tripped != status.end() && tripped->is_object()) {
    report_protection({.interlock_open = tripped->at("interlock_open"),
                       .key_locked = tripped->at("key_locked"),
                       .overheated = tripped->at("overheated")},
                      findings);
  } else {
    for (const char* name : {"interlock", "key_switch"}) {
      findings.skip(name, "the daemon checks it before each scan");
    }
  }
  const std::string emission = text_at(status, "laser");
  if (emission == "unknown") {
    findings.fail("emission",
                  {"laser_unknown", "the daemon cannot tell, so the laser MAY BE ON: turn its key switch"});
  } else {
    findings.pass("emission", emission == "on" ? "ON, watched by the daemon" : emission);
  }
}

void check_light_through_daemon(DaemonClient& daemon, Findings& findings) {
  try {
    const std::string id = daemon.call("scan.start", nlohmann::ordered_json::object()).at("job");
    const Job job = await_job(daemon, id);
    if (job.error) {
      findings.fail(job.error->name == signal_fault_name(SignalFault::wrong_ramp) ? "cabling" : "light",
                    *job.error);
      return;
    }
    const StoredScan scan = read_scan(job.file.value());
    report_ramp(scan.settings.measured_ramp, findings);
    report_levels(scan, findings);
  } catch (const std::exception& error) {
    findings.fail("light", failure_of(error));
  }
}

}  // namespace etalon
