#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "config/bench_file.hpp"
#include "daemon/bench/halt.hpp"
#include "daemon/bench/pulse.hpp"
#include "drivers/supply/supply.hpp"

namespace etalon {

/// By resource. Actuators on one supply share its link.
using SupplyLinks = std::map<std::string, std::unique_ptr<Transport>>;

/// The supplies' outputs that feed the actuators. Each is set as a share of its range of effect: of the
/// voltage for a piezo, and of the power for a heater. Thread-safe.
class Actuators {
 public:
  /// Sends nothing.
  Actuators(std::vector<ActuatorSettings> settings, SupplyLinks links, DriverOptions options);

  /// Asks a supply who it is. Throws InstrumentError, also for an instrument that is no supply.
  [[nodiscard]] std::string identity_of(const std::string& resource);

  /// Sets the limits, reads them back and switches on. Returns where each stands: at 0, or where an earlier
  /// trim left it. This and the next throw Cancelled after a halt, so they never undo its switch_off().
  std::vector<double> switch_on(const Halt& halt);

  /// Returns the settings as the supplies have rounded them. Throws if an output has gone off or is at its
  /// current limit.
  std::vector<double> set(const Halt& halt, std::span<const double> shares);

  /// Tries every output, whatever the others do. Nothing once all have confirmed; otherwise what to do.
  [[nodiscard]] std::optional<Failure> switch_off();

  [[nodiscard]] std::vector<double> volts(std::span<const double> shares) const;

  /// Whether these are its outputs, and no others.
  [[nodiscard]] bool has_outputs(const std::vector<ActuatorSettings>& outputs) const;

  /// False while a supply's link hangs.
  [[nodiscard]] bool alive() const { return pulse_.alive(); }

 private:
  void switch_off(std::size_t actuator);
  [[nodiscard]] double share(std::size_t actuator, double volts) const;
  [[nodiscard]] SupplyOutput output_of(const ActuatorSettings& actuator) const;

  std::vector<ActuatorSettings> settings_;
  DriverOptions options_;
  Pulse pulse_;
  std::mutex mutex_;  // Guards the rest.
  SupplyLinks links_;
  std::vector<SupplyOutput> outputs_;  ///< Those that switch_on() has reached.
  std::vector<double> settings_v_;
};

}  // namespace etalon
