#include "daemon/bench/actuators.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "drivers/scpi/identify.hpp"

namespace etalon {
namespace {

constexpr double least_change_v = 0.0005;  // No supply has a finer step than twice this.

/// Beyond an exchange's own timeout. A first reply may take 15 s.
constexpr Seconds supply_hang_grace{60};

OutputLimits limits_of(const ActuatorSettings& actuator) {
  return {actuator.max_voltage_v, actuator.max_current_a};
}

}  // namespace

Actuators::Actuators(std::vector<ActuatorSettings> settings, SupplyLinks links, DriverOptions options)
    : settings_(std::move(settings)), options_(std::move(options)), links_(std::move(links)) {
  for (auto& [resource, link] : links_) link = with_pulse(std::move(link), pulse_, supply_hang_grace);
}

bool Actuators::has_outputs(const std::vector<ActuatorSettings>& outputs) const {
  return std::ranges::equal(settings_, outputs, [](const ActuatorSettings& a, const ActuatorSettings& b) {
    return a.resource == b.resource && a.channel == b.channel;
  });
}

std::vector<double> Actuators::volts(std::span<const double> shares) const {
  std::vector<double> volts(shares.size());
  for (std::size_t i = 0; i < volts.size(); ++i) {
    volts[i] = limits_of(settings_.at(i)).highest_setting_v() *
               (settings_[i].heater ? std::sqrt(shares[i]) : shares[i]);
  }
  return volts;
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
  const RestAfter resting(pulse_);
  return output_of({.resource = resource}).identity().text();
}

std::vector<double> Actuators::switch_on(const Halt& halt) {
  const std::scoped_lock lock(mutex_);
  const RestAfter resting(pulse_);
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
  const RestAfter resting(pulse_);
  const std::vector<double> wanted_v = volts(shares);
  std::vector<double> reached;
  for (std::size_t i = 0; i < shares.size(); ++i) {
    halt.check();
    outputs_.at(i).check_output();  // Its last setting has had a whole sweep to settle.

    if (std::abs(wanted_v[i] - settings_v_[i]) > least_change_v)
      settings_v_[i] = outputs_[i].set_voltage(wanted_v[i]);
    reached.push_back(share(i, settings_v_[i]));
  }
  return reached;
}

// An output that is known is told first and asked after, so it goes off though no reply comes back.
void Actuators::switch_off(std::size_t actuator) {
  if (actuator < outputs_.size()) {
    outputs_[actuator].switch_off();
  } else {
    output_of(settings_[actuator]).switch_off();
  }
}

// In the first round, a supply that fails is passed over, so that it keeps no other's outputs on.
std::optional<Failure> Actuators::switch_off() {
  const std::scoped_lock lock(mutex_);
  const RestAfter resting(pulse_);
  std::set<std::string> failed;
  std::vector<std::size_t> left;
  for (std::size_t i = 0; i < settings_.size(); ++i) {
    try {
      if (!failed.contains(settings_[i].resource)) switch_off(i);
    } catch (const std::exception&) {
      failed.insert(settings_[i].resource);
    }
    if (failed.contains(settings_[i].resource)) left.push_back(i);
  }
  std::vector<std::string> problems;
  for (const std::size_t i : left) {
    try {
      switch_off(i);
    } catch (const std::exception& error) {
      problems.push_back(
          fmt::format("channel {} of {} ({})", settings_[i].channel, settings_[i].resource, error.what()));
    }
  }
  if (problems.empty()) return std::nullopt;
  return Failure{"actuators_unknown", fmt::format("an actuator MAY BE ON; switch it off at its supply: {}",
                                                  fmt::join(problems, "; "))};
}

}  // namespace etalon
