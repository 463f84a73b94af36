#include "daemon/bench/bench.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drivers/generator/generator_table.hpp"
#include "drivers/scope/scope_table.hpp"
#include "drivers/scpi/family_table.hpp"
#include "drivers/scpi/identify.hpp"
#include "synth/model/input_error.hpp"

namespace etalon {
namespace {

constexpr double modulation_tolerance = 0.05;  // Of the coefficient, as Thorlabs states it for the ITC4000.

BenchSettings checked_bench(BenchSettings settings) {
  check_bench(settings);
  return settings;
}

// Waits between exchanges are in bench time, and on a slowed bench they must not look like a hang.
std::unique_ptr<Transport> watched(std::unique_ptr<Transport> link, Pulse& pulse,
                                   const GuardOptions& options) {
  if (!link) return nullptr;
  return with_pulse(std::move(link), pulse,
                    4 * options.hang_grace / std::min(options.driver.clock.speed(), 1.0));
}

template <typename Family>
void check_driver(std::span<const Family> table, std::string_view role, const std::string& driver) {
  try {
    if (!driver.empty()) std::ignore = named_family(table, role, driver);
  } catch (const std::invalid_argument& error) {
    throw InputError(error.what());
  }
}

}  // namespace

void check_bench(const BenchSettings& settings) {
  check_driver(laser_models(), "laser", settings.laser.driver);
  check_driver(generator_families(), "generator", settings.generator.driver);
  check_driver(scope_families(), "scope", settings.scope.driver);
  // The model is not known yet. A sweep that is safe on the steepest is safe on all.
  const double a_per_v =
      std::ranges::max(laser_models(), {}, &LaserModel::modulation_a_per_v).modulation_a_per_v;
  const LaserSettings& laser = settings.laser;
  const GeneratorSettings& ramp = settings.generator;
  const auto current_at = [&](double volts, double worst_way) {
    return laser.current_a + a_per_v * (volts + worst_way * modulation_tolerance * std::abs(volts));
  };
  const double highest_a = current_at(ramp.offset_v + ramp.amplitude_vpp / 2, +1);
  const double lowest_a = current_at(ramp.offset_v - ramp.amplitude_vpp / 2, -1);
  const std::string sweep =
      fmt::format("laser.current_a = {} with generator.amplitude_vpp = {} and offset_v = {}", laser.current_a,
                  ramp.amplitude_vpp, ramp.offset_v);
  if (!(highest_a <= laser.max_current_a)) {
    throw InputError(
        fmt::format("{} sweeps up to {:.4f} A, over the limit laser.max_current_a = {}, so nothing was sent "
                    "to the laser; lower the current or the amplitude",
                    sweep, highest_a, laser.max_current_a));
  }
  if (lowest_a <= 0) {
    throw InputError(
        fmt::format("{} sweeps down to {:.4f} A, so nothing was sent to the laser; raise the current or "
                    "lower the amplitude",
                    sweep, lowest_a));
  }
  const double sweeping_s = settings.scope.sweeps * settings.scope.gains / ramp.frequency_hz / settings.speed;
  if (sweeping_s >= laser.longest_on_s) {
    throw InputError(
        fmt::format("scope.sweeps = {} at scope.gains = {} take over {:.0f} s, but laser.longest_on_s = {}; "
                    "raise that, or take fewer",
                    settings.scope.sweeps, settings.scope.gains, sweeping_s, laser.longest_on_s));
  }
  check_acquisition(acquisition_settings(settings));
}

GuardOptions guard_options(const BenchSettings& settings) {
  return {.driver = {std::chrono::ceil<std::chrono::milliseconds>(Seconds(settings.timeout_s)),
                     BenchClock(settings.speed)},
          .longest_on = Seconds(settings.laser.longest_on_s),
          .max_current_a = settings.laser.max_current_a,
          .laser_driver = settings.laser.driver};
}

Bench::Bench(BenchSettings settings, BenchLinks links, const GuardOptions& options,
             LaserGuard::Listener on_laser_change)
    : settings_(checked_bench(std::move(settings))),
      driver_(options.driver),
      generator_link_(watched(std::move(links.generator), pulse_, options)),
      scope_link_(watched(std::move(links.scope), pulse_, options)),
      status_{.laser = {settings_.laser.resource},
              .generator = {settings_.generator.resource},
              .scope = {settings_.scope.resource}},
      actuators_(settings_.actuators, std::move(links.supplies), options.driver),
      guard_(std::move(links.laser), options, std::move(on_laser_change)) {
  for (const ActuatorSettings& actuator : settings_.actuators) {
    if (std::ranges::count(status_.supplies, actuator.resource, &InstrumentStatus::resource) > 0) continue;
    status_.supplies.push_back({actuator.resource});
  }
}

bool Bench::identify(const Halt& halt) {
  Rig rig;
  const auto answers = [&halt](const std::function<void()>& ask) {
    try {
      halt.check();
      ask();
      return true;
    } catch (const std::exception&) {
      return false;  // The status says why.
    }
  };
  const bool scope = answers([&] { identify_scope(rig); });
  const bool generator = answers([&] { identify_generator(rig); });
  pulse_.rest();
  bool supplies = true;
  for (InstrumentStatus& supply : status_.supplies) supplies &= answers([&] { identify_supply(supply); });
  // A laser that does not answer is the guard's to keep asking.
  const bool laser =
      guard_.status().state != LaserState::unknown && answers([&] { identify_laser(halt, rig); });
  return scope && generator && supplies && laser;
}

JobBench Bench::lend(Halt& halt, const ScanProgress& progress) {
  const auto connect = [this, &halt] {
    Rig rig;
    identify_laser(halt, rig);
    identify_scope(rig);
    identify_generator(rig);
    return rig;
  };
  return {settings_, driver_.clock, guard_, pulse_, halt, progress, connect, last_ranges_};
}

ScanOutcome Bench::scan(Halt& halt, const ScanProgress& progress, const ScanApproval& approve) {
  ScanOutcome outcome = run_scan(lend(halt, progress), approve);
  add_driver_warnings(outcome.warnings);
  return outcome;
}

void Bench::add_driver_warnings(std::vector<std::string>& warnings) const {
  std::ranges::move(driver_.notes->warnings(), std::back_inserter(warnings));
}

BenchStatus Bench::status() const {
  const std::scoped_lock lock(mutex_);
  BenchStatus status = status_;
  status.emission = guard_.status();
  status.protection = guard_.protection();
  if (status.emission.state == LaserState::unknown) status.laser.problem = status.emission.problem;
  return status;
}

void Bench::identify_laser(const Halt& halt, Rig& rig) {
  guard_.use(halt, [&](Laser& laser) {
    record(status_.laser, [&] { return rig.instruments.laser = laser.identify().text(); });
    rig.modulation_a_per_v = laser.model().modulation_a_per_v;
  });
}

void Bench::identify_scope(Rig& rig) {
  record(status_.scope, [&] {
    const Identity identity = etalon::identify(*scope_link_, "scope", driver_);
    rig.scope = make_scope(*scope_link_, identity, driver_, settings_.scope.driver);
    return rig.instruments.scope = identity.text();
  });
}

void Bench::identify_generator(Rig& rig) {
  record(status_.generator, [&] {
    if (settings_.generator.resource == generator_by_hand) {
      rig.generator = make_manual_generator();
      return rig.instruments.generator = generator_by_hand;
    }
    Transport& link = generator_link_ ? *generator_link_ : *scope_link_;
    const Identity identity = etalon::identify(link, "generator", driver_);
    rig.generator = make_generator(link, identity, driver_, settings_.generator.driver);
    return rig.instruments.generator = identity.text();
  });
}

void Bench::identify_supply(InstrumentStatus& supply) {
  record(supply, [&] { return actuators_.identity_of(supply.resource); });
}

void Bench::record(InstrumentStatus& instrument, const std::function<std::string()>& ask) {
  try {
    std::string identity = ask();
    const std::scoped_lock lock(mutex_);
    instrument.identity = std::move(identity);
    instrument.problem.clear();
  } catch (const std::exception& error) {
    const std::scoped_lock lock(mutex_);
    instrument.problem = error.what();
    throw;
  }
}

}  // namespace etalon
