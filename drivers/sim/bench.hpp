#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "drivers/sim/bench_options.hpp"
#include "drivers/sim/connection.hpp"
#include "drivers/sim/fault.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon::sim {

/// One actuator's output. The highest values are those that it had while it was on.
struct OutputTruth {
  bool on = false;
  double voltage_v = 0;
  double highest_voltage_v = 0;
  double highest_current_limit_a = 0;
  double highest_voltage_limit_v = 0;  ///< The supply's rating, if its protection was off.
};

/// What is really so, whatever the instruments have told their clients.
struct Truth {
  bool laser_on = false;  ///< From the command on, so also during the switch-on delay.
  bool tec_on = false;
  bool generator_on = false;
  double highest_current_a = 0;  ///< The most that ever flowed through the diode.
  double highest_demand_a = 0;   ///< The same, had the controller's limit not clipped it.
  int times_switched_on = 0;
  std::vector<double> phases_rad;  ///< As they are now, with drift and the actuators.
  std::vector<OutputTruth> actuators;
};

/// What an instrument's USB descriptors say.
struct UsbIdentity {
  std::uint16_t vendor_id;
  std::uint16_t product_id;
  std::string maker;
  std::string model;
  std::string serial;
};

/// Whether an in-process transport sits out a timeout for a reply that cannot come. Campaigns skip the wait.
enum class Timeouts { waited, skipped };

[[nodiscard]] std::vector<std::string> laser_names();
[[nodiscard]] std::vector<std::string> scope_names();
[[nodiscard]] std::vector<std::string> generator_names();

class BenchState;

/// A laser, a generator, an etalon, detectors and a scope, behind instruments that answer in bytes.
/// Thread-safe; it runs no thread of its own. The same seed and commands give the same records, except
/// for a shot that is forced in real time.
class Bench {
 public:
  /// Throws InputError for an unknown model or a value that is not physical.
  explicit Bench(const BenchOptions& options = {});

  /// As given, with the etalon's phases filled in.
  [[nodiscard]] const BenchOptions& options() const;

  /// False for a generator that is built into the scope or set by hand, and for a supply with no actuator.
  [[nodiscard]] bool has_link(Role instrument) const;
  [[nodiscard]] UsbIdentity identity(Role instrument) const;
  [[nodiscard]] NetworkHabits network_habits(Role instrument) const;

  /// Any number of clients may connect. A generator that is built into the scope gives the scope's link.
  /// Throws InstrumentError (absent) while the link is down, and for a generator that is set by hand.
  [[nodiscard]] std::unique_ptr<Connection> connect(Role instrument) const;

  /// For a driver in this process. It connects on first use, and again after a dropped link.
  [[nodiscard]] std::unique_ptr<Transport> transport(Role instrument,
                                                     Timeouts timeouts = Timeouts::waited) const;

  void inject(const Fault& fault);
  /// Ends the faults of this kind, or all, whether they have struck or not. A tripped laser stays off.
  void lift(std::optional<FaultKind> kind = std::nullopt);
  /// How many injected faults have struck so far.
  [[nodiscard]] std::uint64_t faults_struck() const;
  /// The exchanges so far of one instrument, or of all. How often a driver polls depends on the host.
  [[nodiscard]] std::uint64_t exchanges(std::optional<Role> instrument = std::nullopt) const;

  /// Takes effect in the records that follow.
  void set_troubles(const Troubles& troubles);

  [[nodiscard]] Truth truth() const;

 private:
  std::shared_ptr<BenchState> state_;
};

}  // namespace etalon::sim
