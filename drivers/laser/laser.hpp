#pragma once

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

/// A Thorlabs CLD1015. No call waits for the bench: each is a few exchanges, and may be abandoned between
/// any two and made again. Poll with wait_until(). Each setting is read back and the error queue
/// checked; failures are InstrumentErrors, and values that make no sense std::invalid_argument.
class Laser {
 public:
  static constexpr double max_current_a = 1.5;
  static constexpr double modulation_a_per_v = 0.150;

  /// Sends nothing. The transport must outlive the driver.
  explicit Laser(Transport& transport, const DriverOptions& options = {});

  [[nodiscard]] static bool supports(const Identity& identity);

  /// Throws InstrumentError (unsupported) for any other instrument.
  Identity identify();

  /// Sets the temperature and switches the TEC on. Returns the setpoint as read back.
  double hold_temperature(double temperature_c);
  [[nodiscard]] double temperature_c();
  [[nodiscard]] bool tec_is_on();

  /// With the laser off: constant-current mode, the limit and the setpoint. Returns them as read back.
  LaserCurrents set_currents(const LaserCurrents& currents);
  void set_modulation(bool on);

  /// Refuses unless the TEC is on and nothing has tripped. Light follows only after the controller's
  /// switch-on delay, during which is_on() may say either: poll current_a().
  void switch_on();

  /// Returns only once the controller has confirmed it. The command is the first thing sent, and it needs
  /// no earlier call to have worked. After a failure it clears the link and tries once more.
  void switch_off();

  /// False only on a reply that cannot be a piece of another one or a late answer to another question.
  [[nodiscard]] bool is_on();
  /// As measured. While modulated it lies anywhere within the sweep.
  [[nodiscard]] double current_a();
  [[nodiscard]] LaserProtection protection();

 private:
  ScpiLink link_;
};

}  // namespace etalon
