#include "daemon/simulation/simulated_bench.hpp"

namespace etalon {

BenchSettings simulated_settings(const sim::BenchOptions& options) {
  BenchSettings settings{
      .laser = {"simulated", sim::safe_current_limit_a, sim::safe_current_a, sim::safe_temperature_c},
      .generator = {has_own_link(options.generator) ? "simulated" : options.generator},
      .scope = {"simulated", sim::detector_channel, sim::ramp_channel},
      .speed = options.speed};
  if (options.reference) settings.reference = {sim::reference_channel, sim::reference_fsr_hz};
  if (options.reflected) settings.scope.reflected_channel = sim::reflected_channel;
  if (!options.actuators) return settings;
  constexpr double two_hours_s = 7200;
  settings.laser.longest_on_s = two_hours_s;  // Room to hold a trim.
  for (std::size_t m = 0; m < options.etalon.cavities(); ++m) {
    settings.actuators.push_back(
        {.resource = std::string(simulated_supplies.at(m / sim::supply_channels).first),
         .channel = static_cast<int>(m % sim::supply_channels) + 1,
         .heater = options.actuators == sim::ActuatorKind::heater,
         .max_voltage_v = sim::actuator_voltage_v,
         .max_current_a = sim::actuator_current_a});
  }
  return settings;
}

BenchLinks simulated_links(const sim::Bench& bench, sim::Timeouts timeouts) {
  const auto link = [&](sim::Role role) {
    return bench.has_link(role) ? bench.transport(role, timeouts) : nullptr;
  };
  BenchLinks links{link(sim::Role::laser), link(sim::Role::generator), link(sim::Role::scope)};
  for (const auto& [resource, role] : simulated_supplies) {
    if (bench.has_link(role)) links.supplies.emplace(resource, link(role));
  }
  return links;
}

}  // namespace etalon
