#include "daemon/bench/actuators.hpp"

#include <fmt/format.h>

#include <cmath>

#include "drivers/scpi/identify.hpp"

namespace etalon {
namespace {

constexpr double least_change_v = 0.0005;  // No supply has a finer step than twice this.

OutputLimits limits_of(const ActuatorSettings& actuator) {
  return {actuator.max_voltage_v, actuator.max_current_a};
}

}  // namespace

Actuators::Actuators(std::vector<ActuatorSettings> settings, SupplyLinks links, const DriverOptions& options)
    : settings_(std::move(settings)), options_(options), links_(std::move(links)) {}

double Actuators::volts(std::size_t actuator, double share) const {
  const ActuatorSettings& own = settings_.at(actuator);
  return limits_of(own).highest_setting_v() * (own.heater ? std::sqrt(share) : share);
}

double Actuators::share(std::size_t actuator, double volts) const {
  const ActuatorSettings& own = settings_.at(actuator);
  return std::pow(volts / limits_of(own).highest_setting_v(), own.heater ? 2 : 1);
}

SupplyOutput Actuators::output_of(const ActuatorSettings& actuator) const {
  Transport& link = *links_.at(actuator.resource);
  return {link, identify(link, "supply", options_), actuator.channel, limits_of(actuator), options_};
}

std::string Actuators::identity_of(const std::string& resource) {
  const std::scoped_lock lock(mutex_);
  return output_of({.resource = resource}).identity().text();
}

std::vector<double> Actuators::switch_on(const Halt& halt) {
  const std::scoped_lock lock(mutex_);
  outputs_.clear();
  settings_v_.clear();
  std::vector<double> shares;
  for (const ActuatorSettings& actuator : settings_) {
    halt.check();
    settings_v_.push_back(outputs_.emplace_back(output_of(actuator)).switch_on());
    shares.push_back(share(shares.size(), settings_v_.back()));
  }
  return shares;
}

std::vector<double> Actuators::set(const Halt& halt, std::span<const double> shares) {
  const std::scoped_lock lock(mutex_);
  std::vector<double> reached;
  for (std::size_t i = 0; i < shares.size(); ++i) {
    halt.check();
    outputs_.at(i).check_output();  // Its last setting has had a whole sweep to settle.
    const double wanted_v = volts(i, shares[i]);
    if (std::abs(wanted_v - settings_v_[i]) > least_change_v)
      settings_v_[i] = outputs_[i].set_voltage(wanted_v);
    reached.push_back(share(i, settings_v_[i]));
  }
  return reached;
}

std::optional<Failure> Actuators::switch_off() {
  constexpr int attempts = 2;  // A link that has dropped is made anew by the second.
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> problems;
  for (const ActuatorSettings& actuator : settings_) {
    for (int attempt = 1; attempt <= attempts; ++attempt) {
      try {
        output_of(actuator).switch_off();
        break;
      } catch (const std::exception& error) {
        if (attempt < attempts) continue;
        problems.push_back(
            fmt::format("channel {} of {} ({})", actuator.channel, actuator.resource, error.what()));
      }
    }
  }
  if (problems.empty()) return std::nullopt;
  return Failure{"actuators_unknown", fmt::format("an actuator MAY BE ON; switch it off at its supply: {}",
                                                  fmt::join(problems, "; "))};
}

}  // namespace etalon
