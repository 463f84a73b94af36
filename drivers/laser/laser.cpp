#include "drivers/laser/laser.hpp"

#include <fmt/core.h>

#include <cmath>
#include <stdexcept>

#include "drivers/scpi/link.hpp"

namespace etalon {
namespace {

constexpr double current_step_a = 100e-6;  // The coarser of the two resolutions reported for the CLD.

/// A mode cannot be sent while its output is on, even if it would change nothing.
void ensure_mode(ScpiLink& link, std::string_view header, std::string_view mode) {
  if (!link.ask(fmt::format("{}?", header)).starts_with(mode)) link.set(header, mode);
}

void require_supported(const Identity& identity) {
  if (Laser::supports(identity)) return;
  throw InstrumentError(
      InstrumentFault::unsupported,
      fmt::format("the instrument given as the laser is '{}', not a Thorlabs CLD1015; check "
                  "its resource in the bench file",
                  identity.text()));
}

/// What the controller's own error numbers mean for the user, where they are a protection's doing.
std::string_view protection_remedy(int code) {
  switch (code) {
    case 3:
      return "the laser controller is too hot; clear its vents and let it cool";
    case 22:
      return "the laser's interlock is open; close the interlock circuit";
    case 23:
      return "the laser's key switch is locked; turn the key";
    case 24:
      return "the laser's circuit is open; check how the diode sits in its mount";
    case 26:
      return "the laser's temperature is outside its protection window; let it settle, or check the TEC";
    case 34:
      return "the TEC's circuit is open; check how the diode sits in its mount";
    case 35:
      return "the laser's temperature sensor has failed; check how the diode sits in its mount";
    default:
      return {};
  }
}

void enable_output(ScpiLink& link, std::string_view command) {
  const std::vector<QueuedError> errors = link.attempt(command);
  for (const QueuedError& error : errors) {
    const std::string_view remedy = protection_remedy(error.code);
    if (!remedy.empty()) throw InstrumentError(InstrumentFault::protection, std::string(remedy));
  }
  if (!errors.empty()) link.report_errors(command, errors);
}

}  // namespace

void check_protection(const LaserProtection& protection) {
  const auto refuse_if = [](bool tripped, std::string_view message) {
    if (tripped) throw InstrumentError(InstrumentFault::protection, std::string(message));
  };
  refuse_if(protection.interlock_open, protection_remedy(22));
  refuse_if(protection.key_locked, protection_remedy(23));
  refuse_if(protection.overheated, protection_remedy(3));
  refuse_if(
      protection.at_current_limit,
      "the laser's current has reached its limit, which clips the sweep; check the generator's amplitude, "
      "offset and load, or lower the setpoint");
}

Laser::Laser(Transport& transport, const DriverOptions& options) : link_(transport, "laser", options) {}

bool Laser::supports(const Identity& identity) { return identity.matches("Thorlabs*", "CLD1015*"); }

Identity Laser::identify() {
  Identity identity = link_.ask_identity();
  require_supported(identity);
  return identity;
}

double Laser::hold_temperature(double temperature_c) {
  if (!std::isfinite(temperature_c)) {
    throw std::invalid_argument(
        fmt::format("{} is not a temperature, so nothing was sent to the laser", temperature_c));
  }
  link_.forget_errors();
  link_.set("UNIT:TEMP", "C");
  ensure_mode(link_, "SOUR2:FUNC:MODE", "TEMP");
  const double setpoint_c = link_.set("SOUR2:TEMP:SPO", temperature_c, 0.011);
  enable_output(link_, "OUTP2:STAT ON");
  link_.expect("OUTP2:STAT", "ON");
  return setpoint_c;
}

double Laser::temperature_c() { return link_.ask_reading("SENS2:TEMP:DATA?"); }

bool Laser::tec_is_on() { return link_.ask_flag("OUTP2:STAT?"); }

LaserCurrents Laser::set_currents(const LaserCurrents& currents) {
  const bool ordered = currents.setpoint_a >= 0 && currents.setpoint_a <= currents.limit_a &&
                       currents.limit_a <= max_current_a;  // Written so that NaN is refused.
  if (!ordered) {
    throw std::invalid_argument(
        fmt::format("a setpoint of {} A under a limit of {} A is not within 0 <= setpoint <= limit <= {} A, "
                    "so nothing was "
                    "sent to the laser; check both against the diode's data sheet",
                    currents.setpoint_a, currents.limit_a, max_current_a));
  }
  if (link_.ask_flag("OUTP1:STAT?")) {
    link_.fail(InstrumentFault::rejected, "is on, so its currents were left alone; switch it off first");
  }
  link_.forget_errors();
  ensure_mode(link_, "SOUR1:FUNC:MODE", "CURR");
  // The old setpoint may lie above the new limit, and the new one above the old limit.
  link_.set("SOUR1:CURR:LEV:AMPL", 0, current_step_a);
  // On a whole step, so that the controller's own rounding cannot raise it.
  const double limit_a = std::floor(currents.limit_a / current_step_a + 1e-6) * current_step_a;
  LaserCurrents found;
  found.limit_a = link_.set("SOUR1:CURR:LIM:AMPL", limit_a, current_step_a);
  found.setpoint_a = link_.set("SOUR1:CURR:LEV:AMPL", std::min(currents.setpoint_a, limit_a), current_step_a);
  return found;
}

void Laser::set_modulation(bool on) {
  link_.forget_errors();
  link_.set("SOUR:AM:STAT", on ? "1" : "0");
}

void Laser::switch_on() {
  LaserProtection tripped = protection();
  tripped.at_current_limit = false;  // Says nothing while no current flows.
  check_protection(tripped);
  if (!tec_is_on()) {
    link_.fail(InstrumentFault::protection,
               "was not switched on, because its TEC is off; switch the TEC on first");
  }
  link_.forget_errors();
  // The state may read either way during the switch-on delay, so the measured current is the read-back.
  enable_output(link_, "OUTP1:STAT ON");
}

void Laser::switch_off() {
  const auto command_and_confirm = [this] {
    link_.write("OUTP1:STAT OFF");
    if (is_on()) {
      link_.fail(InstrumentFault::rejected, "is still on after being told to switch off; use its key switch");
    }
  };
  try {
    command_and_confirm();
  } catch (const InstrumentError&) {
    link_.resynchronise();
    command_and_confirm();
  }
}

bool Laser::is_on() {
  if (link_.ask_flag("OUTP1:STAT?")) return true;
  // Many replies begin with "0". The identity shows that replies are in step, and come from the laser.
  identify();
  return link_.ask_flag("OUTP1:STAT?");
}

double Laser::current_a() { return link_.ask_reading("SENS3:CURR:DC:DATA?"); }

LaserProtection Laser::protection() {
  return {.interlock_open = link_.ask_flag("OUTP1:PROT:INTL:TRIP?"),
          .key_locked = link_.ask_flag("OUTP1:PROT:KEYL:TRIP?"),
          .overheated = link_.ask_flag("OUTP1:PROT:OTEM:TRIP?"),
          .at_current_limit = link_.ask_flag("SOUR:CURR:LIM:TRIP?")};
}

}  // namespace etalon
