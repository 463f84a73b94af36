#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "daemon/protocol/failure.hpp"

namespace etalon {

enum class InstrumentRole { laser, generator, scope, supply };

[[nodiscard]] std::string role_name(InstrumentRole role);

struct FoundInstrument {
  std::string resource;
  std::optional<InstrumentRole> role;  ///< From the bench file, or else from its identity.
  std::string identity;                ///< Empty unless it answered.
  std::optional<Failure> problem;
  bool held_by_daemon = false;
};

struct Check {
  enum class State { ok, problem, skipped };

  std::string name;
  State state = State::ok;
  std::string message;
  std::string fault;  ///< For scripts, where there is a problem.
};

/// All that `etalon doctor` has to say.
struct Findings {
  std::vector<FoundInstrument> instruments;
  std::vector<Check> checks;
  std::vector<std::string> warnings;
  std::optional<std::string> bench_file;   ///< The one that was written.
  std::optional<std::string> report_file;  ///< Of a self-test, likewise.

  void pass(std::string name, std::string message);
  void fail(std::string name, Failure failure);
  void skip(std::string name, std::string reason);

  /// The first in this role that has no problem, or null.
  [[nodiscard]] const FoundInstrument* working(InstrumentRole role) const;

  /// A device that is no part of the bench, and that no driver knows, does not count against it.
  [[nodiscard]] bool healthy() const;
};

[[nodiscard]] nlohmann::ordered_json findings_json(const Findings& findings);
[[nodiscard]] std::string findings_text(const Findings& findings);

}  // namespace etalon
