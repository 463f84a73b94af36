#pragma once

#include <string>
#include <vector>

#include "drivers/laser/laser_table.hpp"
#include "drivers/scpi/driver_options.hpp"
#include "drivers/scpi/identity.hpp"
#include "drivers/scpi/link.hpp"
#include "drivers/transport/transport.hpp"

namespace etalon {

struct LaserCurrents {
  double limit_a = 0;
  double setpoint_a = 0;
};

/// What stops the laser, or would.
struct LaserProtection {
  bool interlock_open = false;
  bool key_locked = false;
  bool overheated = false;
  bool at_current_limit = false;
};

/// Throws InstrumentError (protection), naming the cause and the remedy, if anything has tripped.
void check_protection(const LaserProtection& protection);

/// A laser controller of laser_table.cpp. The rules here hold for all of them, and the table gives each one's
/// commands and limits. No call waits for the bench: each is a few exchanges, and may be abandoned between
/// any two and made again. Poll with wait_until(). Each setting is read back and the error queue
/// checked; failures are InstrumentErrors, and values that make no sense std::invalid_argument.
class Laser {
 public:
  /// Sends nothing. The transport must outlive the driver. `driver` names a row of the table, to be used
  /// whatever the model, so long as that is of the row's family.
  explicit Laser(Transport& transport, const DriverOptions& options = {}, std::string driver = {});

  /// Throws InstrumentError (unsupported) for an instrument whose limits are not known.
  Identity identify();
  /// As last identified, which it is now if it has not been.
  [[nodiscard]] const LaserModel& model();

  /// Sets the temperature and switches the TEC on. Returns the setpoint as read back.
  double hold_temperature(double temperature_c);
  [[nodiscard]] double temperature_c();
  [[nodiscard]] bool tec_is_on();

  /// With the laser off: constant-current mode, the limit and the setpoint. Returns them as read back.
  LaserCurrents set_currents(const LaserCurrents& currents);
  void set_modulation(bool on);

  /// Throws as check_protection() does for whatever would keep it from coming on.
  void check_protection_while_off();

  /// Refuses unless the TEC is on and nothing has tripped. Light follows only after the controller's
  /// switch-on delay, during which is_on() may say either: poll current_a().
  void switch_on();

  /// Returns only once the controller has confirmed it. The command is the first thing sent, and it needs
  /// no earlier call to have worked, nor a listed model. It is repeated for a controller that is late to
  /// obey. After a failure it clears the link and tries once more.
  void switch_off();

  /// False only on a reply that cannot be a piece of another one or a late answer to another question.
  [[nodiscard]] bool is_on();
  /// As measured. While modulated it lies anywhere within the sweep.
  [[nodiscard]] double current_a();
  /// Overheating and the current limit read as false on a firmware that lacks their queries.
  [[nodiscard]] LaserProtection protection();
  [[nodiscard]] bool reports_overheating() const;

  /// All that a scan must have answered, for a self-test.
  [[nodiscard]] std::vector<std::string> required_queries() const;

 private:
  void require_own_family(const Identity& identity) const;
  void enable(std::string_view output);

  ScpiLink link_;
  std::string driver_;
  const LaserCommands* commands_;
  const LaserModel* model_ = nullptr;
};

}  // namespace etalon
