#include "daemon/cli/setup/self_test_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "daemon/bench/open_bench.hpp"
#include "daemon/cli/setup/self_test.hpp"
#include "drivers/transport/anonymous_link.hpp"
#include "drivers/transport/wire_log_replay.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

constexpr std::string_view bench_remark = "# bench: ";
constexpr std::string_view found_remark = "# found: ";
constexpr const char* removed_resource = "(removed)";

/// With only what a scan needs.
BenchSettings without_addresses(BenchSettings settings) {
  settings.laser.resource = settings.scope.resource = removed_resource;
  if (has_own_link(settings.generator.resource)) settings.generator.resource = removed_resource;
  settings.actuators.clear();
  settings.live_page_port.reset();
  return settings;
}

std::string as_remarks(std::string_view lead, const std::string& text) {
  std::istringstream lines(text);
  std::string remarks;
  for (std::string line; std::getline(lines, line);) {
    if (!line.empty()) remarks += fmt::format("{}{}\n", lead, line);
  }
  return remarks;
}

std::string remarks_in(const std::filesystem::path& path, std::string_view lead) {
  std::ifstream file(path);
  std::string text;
  for (std::string line; std::getline(file, line);) {
    if (line.ends_with('\r')) line.pop_back();
    if (line.starts_with(lead)) text += line.substr(lead.size()) + '\n';
  }
  return text;
}

}  // namespace

Findings record_self_test(const BenchSettings& settings, const std::filesystem::path& path) {
  const BenchSettings anonymous = without_addresses(settings);
  BenchLinks links = open_links(settings);
  links.supplies.clear();
  const auto names = std::make_shared<PrivateNames>();
  const auto anonymise = [&](std::unique_ptr<Transport>& link, const std::string& resource) {
    if (link) link = make_anonymous_link(std::move(link), parse_resource(resource), names);
  };
  anonymise(links.laser, settings.laser.resource);
  anonymise(links.generator, settings.generator.resource);
  anonymise(links.scope, settings.scope.resource);

  // The log is complete once its links are gone.
  Findings findings =
      run_self_test(anonymous, recorded(std::move(links), path), guard_options(settings).driver);
  std::ofstream file(path, std::ios::app);
  file << "# self-test of etalon " << ETALON_VERSION << '\n'
       << as_remarks(bench_remark, format_bench(anonymous))
       << as_remarks(found_remark, findings_text(findings));
  if (file.flush().good()) {
    findings.report_file = path.string();
  } else {
    findings.fail("report", {"not_written", path.string() + " could not be written; check the disk's room"});
  }
  for (FoundInstrument& each : findings.instruments) {
    each.resource = settings.scope.resource;
    if (each.role == InstrumentRole::laser) each.resource = settings.laser.resource;
    if (each.role == InstrumentRole::generator) each.resource = settings.generator.resource;
  }
  return findings;
}

Findings replay_self_test(const std::filesystem::path& path) {
  const std::string bench = std::filesystem::is_regular_file(path) ? remarks_in(path, bench_remark) : "";
  if (bench.empty()) {
    throw InputError(
        fmt::format("{} is no whole file of a self-test; give one that --self-test wrote", path.string()));
  }
  const BenchSettings settings = parse_bench(bench, path.string());
  check_bench(settings);
  std::vector<const WireReplay*> parts;
  const auto part_of = [&](std::string_view instrument) {
    std::ifstream file(path);
    auto part = std::make_unique<WireReplay>(file, instrument);
    parts.push_back(part.get());
    return part;
  };
  const BenchLinks links{part_of("laser"),
                         has_own_link(settings.generator.resource) ? part_of("generator") : nullptr,
                         part_of("scope")};
  Findings findings =
      run_self_test(settings, links, {.timeout = std::chrono::milliseconds(1), .clock = BenchClock(1e6)});
  if (as_remarks("", findings_text(findings)) == remarks_in(path, found_remark) &&
      std::ranges::all_of(parts, &WireReplay::finished)) {
    findings.pass("replay", "the drivers sent the same as then, and found the same");
  } else {
    findings.fail("replay", {"replay_differs",
                             "the drivers sent or found something else; compare the file's last lines"});
  }
  return findings;
}

}  // namespace etalon
