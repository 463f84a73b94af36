#include "daemon/simulation/simulated_bench.hpp"

namespace etalon {

BenchSettings simulated_settings(const sim::BenchOptions& options) {
  const bool has_link = options.generator != generator_in_scope && options.generator != generator_by_hand;
  BenchSettings settings{
      .laser = {"simulated", sim::safe_current_limit_a, sim::safe_current_a, sim::safe_temperature_c},
      .generator = {has_link ? "simulated" : options.generator},
      .scope = {"simulated", sim::detector_channel, sim::ramp_channel},
      .speed = options.speed};
  if (options.reference) settings.reference = {sim::reference_channel, sim::reference_fsr_hz};
  if (options.reflected) settings.scope.reflected_channel = sim::reflected_channel;
  return settings;
}

BenchLinks simulated_links(const sim::Bench& bench, sim::Timeouts timeouts) {
  const auto link = [&](sim::Role role) {
    return bench.has_link(role) ? bench.transport(role, timeouts) : nullptr;
  };
  return {link(sim::Role::laser), link(sim::Role::generator), link(sim::Role::scope)};
}

}  // namespace etalon
