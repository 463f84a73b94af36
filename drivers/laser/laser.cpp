#include "drivers/laser/laser.hpp"

#include <fmt/core.h>

#include <cmath>
#include <stdexcept>
#include <utility>

#include "drivers/scpi/family_table.hpp"

namespace etalon {
namespace {

constexpr double setpoint_tolerance_k = 0.011;  // Just over a step of 0.01 K.

std::string query_of(std::string_view header) { return fmt::format("{}?", header); }

/// A mode cannot be sent while its output is on, even if it would change nothing.
void ensure_mode(ScpiLink& link, std::string_view header, std::string_view mode) {
  if (!link.ask(query_of(header)).starts_with(mode)) link.set(header, mode);
}

}  // namespace

void check_protection(const LaserProtection& protection) {
  const auto refuse_if = [](bool tripped, const char* message) {
    if (tripped) throw InstrumentError(InstrumentFault::protection, message);
  };
  refuse_if(protection.interlock_open, "the laser's interlock is open; close the interlock circuit");
  refuse_if(protection.key_locked, "the laser's key switch is locked; turn the key");
  refuse_if(protection.overheated, "the laser controller is too hot; clear its vents and let it cool");
  refuse_if(
      protection.at_current_limit,
      "the laser's current has reached its limit, which clips the sweep; check the generator's amplitude, "
      "offset and load, or lower the setpoint");
}

Laser::Laser(Transport& transport, const DriverOptions& options, std::string driver)
    : link_(transport, "laser", options),
      driver_(std::move(driver)),
      commands_((driver_.empty() ? laser_models().front() : named_family(laser_models(), "laser", driver_))
                    .commands) {}

Identity Laser::identify() {
  model_ = nullptr;
  Identity identity = link_.greet();
  if (find_laser_model(identity) == nullptr) require_own_family(identity);
  model_ = &choose_family(laser_models(), identity, "laser", driver_, *link_.options().notes);
  commands_ = model_->commands;
  if (model_ != find_laser_model(identity)) {
    link_.warn(
        fmt::format("is taken to give up to {} A, and {:.0f} mA for each volt of the ramp; check both "
                    "against its data sheet",
                    model_->max_current_a, 1e3 * model_->modulation_a_per_v));
  }
  return identity;
}

const LaserModel& Laser::model() {
  if (model_ == nullptr) identify();
  return *model_;
}

void Laser::require_own_family(const Identity& identity) const {
  if (identity.matches(commands_->makers, commands_->models)) return;
  throw InstrumentError(
      InstrumentFault::unsupported,
      fmt::format("the instrument given as the laser is '{}', and there are drivers only for {}; check its "
                  "resource in the bench file",
                  identity.text(), list_column(laser_models(), &LaserModel::name)));
}

void Laser::enable(std::string_view output) {
  const std::string command = fmt::format("{} ON", output);
  const std::vector<QueuedError> errors = link_.attempt(command);
  for (const QueuedError& error : errors) {
    const std::string_view remedy = commands_->remedy(error.code);
    if (!remedy.empty()) throw InstrumentError(InstrumentFault::protection, std::string(remedy));
  }
  if (!errors.empty()) link_.report_errors(command, errors);
}

double Laser::hold_temperature(double temperature_c) {
  if (!std::isfinite(temperature_c)) {
    throw std::invalid_argument(
        fmt::format("{} is not a temperature, so nothing was sent to the laser", temperature_c));
  }
  link_.forget_errors();
  link_.set(commands_->temperature_unit, "C");
  ensure_mode(link_, commands_->tec_mode, "TEMP");
  const double setpoint_c = link_.set(commands_->temperature_setpoint, temperature_c, setpoint_tolerance_k);
  enable(commands_->tec_output);
  link_.expect(commands_->tec_output, "ON");
  return setpoint_c;
}

double Laser::temperature_c() { return link_.ask_reading(commands_->temperature_query); }

bool Laser::tec_is_on() { return link_.ask_flag(query_of(commands_->tec_output)); }

LaserCurrents Laser::set_currents(const LaserCurrents& currents) {
  const bool ordered = currents.setpoint_a >= 0 && currents.setpoint_a <= currents.limit_a;  // And not NaN.
  if (!ordered) {
    throw std::invalid_argument(
        fmt::format("a setpoint of {} A is not between 0 and its limit of {} A, so nothing was sent to the "
                    "laser; check both against the diode's data sheet",
                    currents.setpoint_a, currents.limit_a));
  }
  if (currents.limit_a > model().max_current_a) {
    throw std::invalid_argument(
        fmt::format("a limit of {} A is over the {} A that a {} can give, so no current was set; lower "
                    "laser.max_current_a",
                    currents.limit_a, model().max_current_a, model().name));
  }
  if (link_.ask_flag(query_of(commands_->output))) {
    link_.fail(InstrumentFault::rejected, "is on, so its currents were left alone; switch it off first");
  }
  const double step_a = model().current_step_a;
  link_.forget_errors();
  ensure_mode(link_, commands_->mode, "CURR");
  // The old setpoint may lie above the new limit, and the new one above the old limit.
  link_.set(commands_->setpoint, 0, step_a);
  // On a whole step, so that the controller's own rounding cannot raise it.
  const double limit_a = std::floor(currents.limit_a / step_a + 1e-6) * step_a;
  link_.set(commands_->limit, limit_a, step_a);
  const double setpoint_a = link_.set(commands_->setpoint, std::min(currents.setpoint_a, limit_a), step_a);
  return {.limit_a = link_.expect(commands_->limit, limit_a, step_a), .setpoint_a = setpoint_a};
}

void Laser::set_modulation(bool on) {
  link_.forget_errors();
  link_.set(commands_->modulation, on ? "1" : "0");
}

void Laser::check_protection_while_off() {
  LaserProtection tripped = protection();
  tripped.at_current_limit = false;  // Says nothing while no current flows.
  check_protection(tripped);
}

void Laser::switch_on() {
  check_protection_while_off();
  if (!tec_is_on()) {
    link_.fail(InstrumentFault::protection,
               "was not switched on, because its TEC is off; switch the TEC on first");
  }
  link_.forget_errors();
  // The state may read either way during the switch-on delay, so the measured current is the read-back.
  enable(commands_->output);
}

void Laser::switch_off() {
  const auto command = [this] { link_.write(fmt::format("{} OFF", commands_->output)); };
  const auto command_and_confirm = [&] {
    command();
    return !is_on();
  };
  try {
    if (link_.await(command_and_confirm)) return;
  } catch (const InstrumentError& error) {
    link_.resynchronise();
    if (error.fault() == InstrumentFault::bad_reply) {
      command();
      link_.greet();  // A new connection may begin with stale data too.
    }
    if (link_.await(command_and_confirm)) return;
  }
  link_.fail(InstrumentFault::rejected, "is still on after being told to switch off; use its key switch");
}

bool Laser::is_on() {
  const std::string query = query_of(commands_->output);
  if (link_.ask_flag(query)) return true;
  // Many replies begin with "0". The identity shows that replies are in step, and come from the laser.
  require_own_family(link_.options().notes->meet("laser", link_.ask_identity()));
  return link_.ask_flag(query);
}

double Laser::current_a() { return link_.ask_reading(commands_->current_query); }

// The controller switches itself off when it overheats and clips at its limit, whether it says so or not.
LaserProtection Laser::protection() {
  const auto tripped_if_known = [this](std::string_view query, std::string_view loss) {
    const auto is_flag = [](std::string_view reply) { return parse_scpi_flag(reply).has_value(); };
    return parse_scpi_flag(link_.ask_if_known(query, is_flag, loss).value_or("0")) == true;
  };
  return {.interlock_open = link_.ask_flag(commands_->interlock_query),
          .key_locked = link_.ask_flag(commands_->key_query),
          .overheated =
              tripped_if_known(commands_->overheating_query, "overheating shows only as the laser going off"),
          .at_current_limit = tripped_if_known(
              commands_->at_limit_query, "a sweep that is clipped at the current limit goes unnoticed")};
}

bool Laser::reports_overheating() const {
  return link_.support(commands_->overheating_query) != Support::missing;
}

std::vector<std::string> Laser::required_queries() const {
  const LaserCommands& each = *commands_;
  std::vector<std::string> queries;
  for (const std::string_view header :
       {each.output, each.mode, each.setpoint, each.limit, each.modulation, each.tec_output, each.tec_mode,
        each.temperature_unit, each.temperature_setpoint}) {
    queries.push_back(query_of(header));
  }
  for (const std::string_view query :
       {each.current_query, each.temperature_query, each.interlock_query, each.key_query}) {
    queries.emplace_back(query);
  }
  return queries;
}

}  // namespace etalon
