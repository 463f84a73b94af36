#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "config/bench_file.hpp"
#include "daemon/bench/actuators.hpp"
#include "daemon/bench/laser_guard.hpp"
#include "daemon/bench/scan_sequence.hpp"

namespace etalon {

struct BenchLinks {
  std::unique_ptr<Transport> laser;
  std::unique_ptr<Transport> generator;  ///< Null for the scope's own, or one that is set by hand.
  std::unique_ptr<Transport> scope;
  SupplyLinks supplies;
};

/// Whether the generator of this resource has a link of its own.
[[nodiscard]] inline bool has_own_link(std::string_view generator) {
  return generator != generator_in_scope && generator != generator_by_hand;
}

struct InstrumentStatus {
  std::string resource;
  std::string identity;  ///< Empty until it has answered.
  std::string problem;   ///< Why it did not answer when it was last asked who it is.
};

struct BenchStatus {
  LaserStatus emission;
  std::optional<LaserProtection> protection;
  InstrumentStatus laser;
  InstrumentStatus generator;
  InstrumentStatus scope;
  std::vector<InstrumentStatus> supplies;
};

/// Throws InputError for settings that are each in range but do not go together, such as a sweep that would
/// cross the current limit.
void check_bench(const BenchSettings& settings);

[[nodiscard]] GuardOptions guard_options(const BenchSettings& settings);

/// The instruments. One thread calls identify() and the jobs; any may call the rest.
class Bench {
 public:
  /// Refuses what check_bench() does before anything is sent. Then begins by switching the laser off.
  Bench(BenchSettings settings, BenchLinks links, const GuardOptions& options,
        LaserGuard::Listener on_laser_change = {});

  /// Asks each instrument who it is, for status(). Returns whether all of them answered.
  bool identify(const Halt& halt);

  /// However it ends, the laser has been switched off and has confirmed it, or the failure says otherwise.
  [[nodiscard]] ScanOutcome scan(Halt& halt, const ScanProgress& progress, const ScanApproval& approve = {});

  /// For a LaserRun.
  [[nodiscard]] JobBench lend(Halt& halt, const ScanProgress& progress);

  /// What the drivers have learnt that the user should know, such as a query that a firmware lacks.
  void add_driver_warnings(std::vector<std::string>& warnings) const;

  [[nodiscard]] Actuators& actuators() { return actuators_; }
  [[nodiscard]] LaserGuard& guard() { return guard_; }
  [[nodiscard]] const BenchSettings& settings() const { return settings_; }
  [[nodiscard]] BenchStatus status() const;

  /// False while an exchange is far past its deadline.
  [[nodiscard]] bool alive() const { return guard_.alive() && pulse_.alive() && actuators_.alive(); }

 private:
  void identify_laser(const Halt& halt, Rig& rig);
  void identify_scope(Rig& rig);
  void identify_generator(Rig& rig);
  void identify_supply(InstrumentStatus& supply);
  void record(InstrumentStatus& instrument, const std::function<std::string()>& ask);

  BenchSettings settings_;
  DriverOptions driver_;
  Pulse pulse_;
  std::unique_ptr<Transport> generator_link_;
  std::unique_ptr<Transport> scope_link_;
  mutable std::mutex mutex_;
  BenchStatus status_;
  std::optional<LastRanges> last_ranges_;
  Actuators actuators_;
  LaserGuard guard_;
};

}  // namespace etalon
