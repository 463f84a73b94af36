#include "daemon/cli/setup/bench_checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "daemon/bench/bench.hpp"
#include "drivers/generator/generator_table.hpp"
#include "drivers/scope/scope_table.hpp"
#include "drivers/supply/supply.hpp"
#include "drivers/transport/instrument_error.hpp"

namespace etalon {
namespace {

void report_one_protection(const char* name, const LaserProtection& alone, const char* good,
                           Findings& findings) {
  try {
    check_protection(alone);
    findings.pass(name, good);
  } catch (const InstrumentError& error) {
    findings.fail(name, failure_of(error));
  }
}

const FoundInstrument* within_reach(const Findings& findings, InstrumentRole role) {
  const FoundInstrument* const instrument = findings.working(role);
  return instrument != nullptr && !instrument->held_by_daemon ? instrument : nullptr;
}

void measure_ramp(Generator& generator, Scope& scope, const BenchSettings& settings, Findings& findings) {
  const Ramp ramp = wanted_ramp(settings);
  try {
    generator.start(ramp);
    report_ramp(Acquisition(scope, acquisition_settings(settings), ramp).prepare(), findings);
  } catch (const std::exception& error) {
    findings.fail("cabling", failure_of(error));
  }
  generator.stop();
}

}  // namespace

void report_protection(const LaserProtection& protection, Findings& findings, bool knows_overheating) {
  report_one_protection("interlock", {.interlock_open = protection.interlock_open}, "closed", findings);
  report_one_protection("key_switch", {.key_locked = protection.key_locked}, "unlocked", findings);
  if (knows_overheating) {
    report_one_protection("overheating", {.overheated = protection.overheated}, "none", findings);
  } else {
    findings.skip("overheating", "this firmware does not say");
  }
}

void report_emission(bool on, Findings& findings) {
  if (on) {
    findings.fail("emission", {"laser_on",
                               "the laser is ON, and was left so; switch it off at its panel, or "
                               "with: etalond --config BENCH.toml --safe-off"});
  } else {
    findings.pass("emission", "off");
  }
}

void report_ramp(const std::optional<Ramp>& measured, Findings& findings) {
  if (!measured) {
    findings.skip("cabling", "the ramp is wired to no channel of the scope, so it cannot be measured");
    return;
  }
  findings.pass("cabling", fmt::format("the ramp reaches the scope: {:.3g} Hz, {:.0f} mVpp about {:.0f} mV",
                                       measured->frequency_hz, 1e3 * measured->amplitude_vpp,
                                       std::round(1e3 * measured->offset_v) + 0.0));
}

void check_completeness(Findings& findings) {
  for (const InstrumentRole role :
       {InstrumentRole::laser, InstrumentRole::generator, InstrumentRole::scope}) {
    if (std::ranges::count(findings.instruments, role, &FoundInstrument::role) > 0) continue;
    const std::string name = role_name(role);
    if (role == InstrumentRole::generator) {
      findings.skip(
          name,
          R"(none answers on USB; in the bench file, "scope" is the scope's own and "manual" one set by hand)");
    } else {
      findings.fail(name, {"not_found",
                           "none answers on USB; check its cable and power, or give --config with a "
                           "bench file that has its network address"});
    }
  }
}

void check_laser(const Survey& survey, const std::string& driver, Findings& findings) {
  const FoundInstrument* const instrument = within_reach(findings, InstrumentRole::laser);
  if (instrument == nullptr) {
    for (const char* name : {"interlock", "key_switch"}) findings.skip(name, "needs the laser");
    return;
  }
  try {
    Laser laser(survey.link(*instrument), survey.options(), driver);
    laser.identify();
    const LaserProtection protection = laser.protection();
    report_protection(protection, findings, laser.reports_overheating());
    report_emission(laser.is_on(), findings);
  } catch (const InstrumentError& error) {
    findings.fail("emission", failure_of(error));
  }
}

void check_actuators(const Survey& survey, const BenchSettings& settings, Findings& findings) {
  for (std::size_t i = 0; i < settings.actuators.size(); ++i) {
    const ActuatorSettings& actuator = settings.actuators[i];
    const std::string name = fmt::format("actuator_{}", i + 1);
    const auto supply =
        std::ranges::find(findings.instruments, actuator.resource, &FoundInstrument::resource);
    if (supply->role != InstrumentRole::supply || supply->problem || supply->held_by_daemon) {
      findings.skip(name, supply->held_by_daemon ? "the daemon has its supply" : "needs its supply");
      continue;
    }
    try {
      SupplyOutput output(survey.link(*supply), parse_identity(supply->identity), actuator.channel, {},
                          survey.options());
      findings.pass(
          name, fmt::format("channel {} is {}; a trim keeps it within {} V and {} A", actuator.channel,
                            output.is_on() ? "ON" : "off", actuator.max_voltage_v, actuator.max_current_a));
    } catch (const InstrumentError& error) {
      findings.fail(name, failure_of(error));
    }
  }
}

void check_cabling(const Survey& survey, const BenchSettings& settings, Findings& findings) {
  const std::string& source = settings.generator.resource;
  const bool own_link = has_own_link(source);
  const FoundInstrument* const laser = within_reach(findings, InstrumentRole::laser);
  const FoundInstrument* const scope = within_reach(findings, InstrumentRole::scope);
  const FoundInstrument* const generator =
      own_link ? within_reach(findings, InstrumentRole::generator) : scope;
  if (laser == nullptr || generator == nullptr || scope == nullptr) {
    findings.skip("cabling", "needs every instrument");
    return;
  }
  try {
    // A generator may glitch as it is set, and it drives the diode's current.
    if (Laser(survey.link(*laser), survey.options()).is_on()) {
      findings.skip("cabling", "the generator is left alone while the laser is on");
      return;
    }
    const auto sweeper = source == generator_by_hand
                             ? make_manual_generator()
                             : make_generator(survey.link(*generator), parse_identity(generator->identity),
                                              survey.options(), settings.generator.driver);
    const auto watcher = make_scope(survey.link(*scope), parse_identity(scope->identity), survey.options(),
                                    settings.scope.driver);
    measure_ramp(*sweeper, *watcher, settings, findings);
  } catch (const InstrumentError& error) {
    findings.fail("generator", failure_of(error));
  }
}

}  // namespace etalon
