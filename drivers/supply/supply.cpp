#include "drivers/supply/supply.hpp"

#include <fmt/core.h>

#include <cmath>
#include <stdexcept>

#include "drivers/scpi/family_table.hpp"
#include "drivers/supply/supply_table.hpp"
#include "drivers/transport/wait.hpp"

namespace etalon {
namespace {

// The coarsest steps of any model. Limits are rounded down to them, so that no supply rounds one up.
constexpr double coarsest_step_v = 0.01;
constexpr double coarsest_step_a = 0.001;
constexpr double protection_margin = 0.03;
// An output that is this far below its setting, beyond the meter's error, is held there by its current limit.
constexpr double most_sag = 0.02;
constexpr double meter_error_v = 0.05;
// A DP800 takes 0.4 s to fall without a load, and its meter is renewed a few times a second.
constexpr Seconds settling_patience{2};
constexpr Seconds meter_interval{0.2};

double rounded_down(double value, double step) { return step * std::floor(value / step + 1e-6); }

}  // namespace

double OutputLimits::highest_setting_v() const {
  return rounded_down((1 - protection_margin) * max_voltage_v, coarsest_step_v);
}

SupplyOutput::SupplyOutput(Transport& transport, const Identity& identity, int channel,
                           const OutputLimits& limits, const DriverOptions& options)
    : family_(&require_family(supply_families(), identity, "supply")),
      link_(transport, "supply", options),
      identity_(identity),
      channel_(channel),
      limits_(limits) {}

bool SupplyOutput::supports(const Identity& identity) {
  return find_family(supply_families(), identity) != nullptr;
}

std::string SupplyOutput::spelt(std::string_view pattern, double value) const {
  return fmt::format(fmt::runtime(pattern), channel_, value);
}

double SupplyOutput::set(std::string_view command, std::string_view query, double value, double tolerance) {
  link_.command(spelt(command, value));
  const double found = link_.ask_number_twice(spelt(query));
  if (std::abs(found - value) <= tolerance) return found;
  link_.reject_setting(spelt(query), fmt::format("{:.3f}", value), fmt::format("{:.3f}", found));
}

void SupplyOutput::require_independent() {
  for (const SupplyCoupling& coupling : family_->couplings) {
    if (!identity_.matches("*", coupling.models) || channel_ < coupling.first_channel ||
        channel_ > coupling.last_channel) {
      continue;
    }
    const std::string reply = link_.ask_twice(spelt(coupling.query));
    if (reply == "0" || reply == "OFF") continue;
    link_.fail(InstrumentFault::rejected,
               fmt::format("has channel {} tied to another ('{}' gave {:.20}), so it was not switched on; "
                           "make its outputs independent at its panel",
                           channel_, spelt(coupling.query), reply));
  }
}

double SupplyOutput::switch_on() {
  const double limit_v = rounded_down(limits_.max_voltage_v, coarsest_step_v);
  const double limit_a = rounded_down(limits_.max_current_a, coarsest_step_a);
  if (!(limit_v > 0) || !(limit_a > 0)) {
    throw std::invalid_argument("an output needs limits of at least 0.01 V and 0.001 A");
  }
  link_.forget_errors();
  require_independent();
  setting_v_ = link_.ask_number_twice(spelt(family_->voltage.query));
  const bool stays_on = is_on() && setting_v_ >= 0 && setting_v_ <= limits_.highest_setting_v();
  if (!stays_on) {
    switch_off();
    set_voltage(0);
  }
  set(family_->current_limit.command, family_->current_limit.query, limit_a, coarsest_step_a / 2);
  set(family_->voltage_limit.command, family_->voltage_limit.query, limit_v, coarsest_step_v / 2);
  if (const auto& [command, query] = family_->voltage_limit_on; !command.empty()) {
    link_.command(spelt(command));
    if (!link_.ask_flag(spelt(query))) link_.reject_setting(spelt(query), "ON", "OFF");
  }
  link_.command(spelt(family_->switch_on));
  if (!is_on()) {
    link_.fail(InstrumentFault::protection,
               fmt::format("did not switch channel {} on; clear its protection at its panel", channel_));
  }
  return setting_v_;
}

double SupplyOutput::set_voltage(double volts) {
  if (!(volts >= 0) || volts > limits_.highest_setting_v()) {
    throw std::invalid_argument(fmt::format("{} V is outside 0 to {} V, so nothing was sent to the supply",
                                            volts, limits_.highest_setting_v()));
  }
  return setting_v_ = set(family_->voltage.command, family_->voltage.query, volts, 0.6 * coarsest_step_v);
}

void SupplyOutput::check_output() {
  if (!is_on()) {
    link_.fail(InstrumentFault::protection,
               fmt::format("switched channel {} off; see its panel for the cause", channel_));
  }
  double measured_v = 0;
  const auto is_up = [&] {
    measured_v = link_.ask_number(spelt(family_->measured_voltage));
    return measured_v >= (1 - most_sag) * setting_v_ - meter_error_v;
  };
  if (wait_until(link_.clock(), settling_patience, meter_interval, {}, is_up)) return;
  link_.fail(InstrumentFault::protection,
             fmt::format("gives {:.2f} V of {:.2f} V on channel {}, at its limit of {} A; check the load for "
                         "a short, or lower actuator.max_voltage_v",
                         measured_v, setting_v_, channel_, limits_.max_current_a));
}

void SupplyOutput::switch_off() {
  const auto command_and_confirm = [this] {
    link_.write(spelt(family_->switch_off));
    if (!is_on()) return;
    link_.fail(InstrumentFault::rejected,
               fmt::format("has channel {} still on after being told to switch it off", channel_));
  };
  try {
    command_and_confirm();
  } catch (const InstrumentError&) {
    link_.resynchronise();
    command_and_confirm();
  }
}

bool SupplyOutput::is_on() {
  const std::string query = spelt(family_->is_on);
  const std::string reply = link_.ask_twice(query);
  const auto flag = parse_scpi_flag(reply);
  if (!flag) link_.reject_reply(query, reply, "ON or OFF");
  return *flag;
}

}  // namespace etalon
