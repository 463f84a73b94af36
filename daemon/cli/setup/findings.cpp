#include "daemon/cli/setup/findings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "daemon/protocol/json_text.hpp"

namespace etalon {
namespace {

std::string check_state_name(Check::State state) {
  return std::array{"ok", "problem", "skipped"}.at(static_cast<std::size_t>(state));
}

Check::State state_of(const FoundInstrument& instrument) {
  if (!instrument.problem) return Check::State::ok;
  const bool stranger = !instrument.role && instrument.problem->name == "unsupported";
  return stranger ? Check::State::skipped : Check::State::problem;
}

std::string finding_line(Check::State state, const std::string& subject, const std::string& text) {
  return fmt::format("{:<8} {:<11} {}\n",
                     state == Check::State::problem ? "PROBLEM" : check_state_name(state), subject, text);
}

}  // namespace

std::string role_name(InstrumentRole role) {
  return std::array{"laser", "generator", "scope", "supply"}.at(static_cast<std::size_t>(role));
}

void Findings::pass(std::string name, std::string message) {
  checks.push_back({std::move(name), Check::State::ok, std::move(message)});
}

void Findings::fail(std::string name, Failure failure) {
  checks.push_back(
      {std::move(name), Check::State::problem, std::move(failure.message), std::move(failure.name)});
}

void Findings::skip(std::string name, std::string reason) {
  checks.push_back({std::move(name), Check::State::skipped, std::move(reason)});
}

const FoundInstrument* Findings::working(InstrumentRole role) const {
  const auto found = std::ranges::find_if(
      instruments, [role](const FoundInstrument& each) { return each.role == role && !each.problem; });
  return found == instruments.end() ? nullptr : &*found;
}

bool Findings::healthy() const {
  return std::ranges::count(checks, Check::State::problem, &Check::state) == 0 &&
         std::ranges::count(instruments, Check::State::problem, state_of) == 0;
}

nlohmann::ordered_json findings_json(const Findings& findings) {
  using nlohmann::ordered_json;
  ordered_json instruments = ordered_json::array();
  for (const FoundInstrument& each : findings.instruments) {
    const Failure problem = each.problem.value_or(Failure{.name = "ok"});
    instruments.push_back({{"role", text_or_null(each.role ? role_name(*each.role) : "")},
                           {"resource", each.resource},
                           {"identity", text_or_null(each.identity)},
                           {"state", problem.name},
                           {"message", text_or_null(problem.message)},
                           {"held_by_daemon", each.held_by_daemon}});
  }
  ordered_json checks = ordered_json::array();
  for (const Check& check : findings.checks) {
    checks.push_back({{"name", check.name},
                      {"state", check_state_name(check.state)},
                      {"fault", text_or_null(check.fault)},
                      {"message", check.message}});
  }
  return {{"ok", findings.healthy()},
          {"instruments", instruments},
          {"checks", checks},
          {"warnings", findings.warnings},
          {"bench_file", text_or_null(findings.bench_file.value_or(""))},
          {"report_file", text_or_null(findings.report_file.value_or(""))}};
}

std::string findings_text(const Findings& findings) {
  std::string text;
  for (const FoundInstrument& each : findings.instruments) {
    text += finding_line(state_of(each), each.role ? role_name(*each.role) : "instrument",
                         each.resource + (each.held_by_daemon ? ", held by etalond" : ""));
    text += fmt::format("{:21}{}\n", "", each.problem ? each.problem->message : each.identity);
  }
  for (const Check& check : findings.checks) text += finding_line(check.state, check.name, check.message);
  for (const std::string& warning : findings.warnings) text += fmt::format("{:21}{}\n", "warning", warning);
  if (findings.report_file) {
    text += fmt::format(
        "\nWrote {}, without serial numbers or addresses. Please send it to us, whatever it says.\n",
        *findings.report_file);
  }
  if (findings.bench_file) {
    text += fmt::format(
        "\nWrote {0}. Complete its lines marked FILL IN, taking the current limit from the diode's\n"
        "data sheet, and then run: etalon doctor --config {0}\n",
        *findings.bench_file);
  }
  return text;
}

}  // namespace etalon
