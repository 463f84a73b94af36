#include "drivers/sim/bench_state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "drivers/sim/supply/supply_twins.hpp"
#include "synth/model/input_error.hpp"

namespace etalon::sim {
namespace {

void check_range(std::string_view name, double value, double low, double high) {
  if (value >= low && value <= high) return;
  throw InputError(
      fmt::format("the simulated {} is {:g}; give a value from {:g} to {:g}", name, value, low, high));
}

void check_name(std::string_view what, const std::string& name, const std::vector<std::string>& names) {
  if (std::ranges::count(names, name) > 0) return;
  throw InputError(
      fmt::format("there is no simulated {} '{}'; choose one of {}", what, name, fmt::join(names, ", ")));
}

BenchOptions checked_and_completed(BenchOptions options) {
  check_etalon(options.etalon);
  for (const double length_m : options.etalon.optical_lengths_m) {
    check_range("cavity's length in m", length_m, 0, 1e4);
  }
  for (const double phase_rad : options.etalon.phases_rad) check_range("phase in rad", phase_rad, -1e6, 1e6);
  check_range("group index", options.fibre.group_index, 1, 10);
  check_range("gratings' length in m", options.fibre.grating_length_m, 0, 1);
  check_name("laser", options.laser, laser_names());
  check_name("scope", options.scope, scope_names());
  check_name("generator", options.generator, generator_names());
  check_name("supply", options.supply, {"rigol", "keysight"});
  if (options.actuators) {
    check_range("number of cavities with actuators", static_cast<double>(options.etalon.cavities()), 1,
                most_actuators);
  }
  check_range("speed", options.speed, 0.01, 1e6);
  check_range("detector load in ohms", options.detector_load_ohm, 1, 1e9);
  const Troubles& troubles = options.troubles;
  check_range("drift in rad/s", troubles.drift_rad_per_s, 0, 100);
  check_range("hum", troubles.hum, 0, 10);
  check_range("offset", troubles.offset, -10, 10);
  check_range("mode hop in Hz", troubles.mode_hop_hz, -1e12, 1e12);
  check_range("splitting in rad", troubles.splitting_rad, 0, 100);
  check_range("clipping", troubles.clipping, 0, 1);
  const Seeded phases = Seeded(options.seed).at("phases");
  for (std::size_t m = options.etalon.phases_rad.size(); m < options.etalon.cavities(); ++m) {
    options.etalon.phases_rad.push_back(phases.at(m).uniform(-std::numbers::pi, std::numbers::pi));
  }
  return options;
}

Model scope_model(const BenchOptions& options) {
  Model model = *std::ranges::find(scope_models(), options.scope, &Model::name);
  if (options.generator != built_in_generator) return model;
  if (model.model_with_generator.empty()) {
    throw InputError(
        fmt::format("the simulated scope '{}' has no generator built in; choose another generator, or the "
                    "scope rigol or keysight",
                    options.scope));
  }
  model.model = model.model_with_generator;
  return model;
}

}  // namespace

BenchState::BenchState(const BenchOptions& options)
    : options_(checked_and_completed(options)), clock_(options_.speed), world_(options_) {
  for (const auto& [role, model] :
       {std::pair(Role::laser, *std::ranges::find(laser_models(), options_.laser, &Model::name)),
        std::pair(Role::scope, scope_model(options_))}) {
    instrument(role) = {.model = model, .twin = model.make(model, world_)};
  }
  add_generator();
  add_supplies();
  settle();
}

void BenchState::add_supplies() {
  for (std::size_t supply = 0; supply * supply_channels < world_.output_truths().size(); ++supply) {
    const Model& model = *std::ranges::find(supply_models(supply), options_.supply, &Model::name);
    instrument(supply == 0 ? Role::supply : Role::second_supply) = {.model = model,
                                                                    .twin = model.make(model, world_)};
  }
}

void BenchState::add_generator() {
  if (options_.generator == built_in_generator) return;
  if (options_.generator == manual_generator) {
    world_.generator = {
        .output = true, .shape = Shape::triangle, .frequency_hz = 0.5, .vpp = 0.1, .sync = true};
    return;
  }
  const Model& model = *std::ranges::find(generator_models(), options_.generator, &Model::name);
  instrument(Role::generator) = {.model = model, .twin = model.make(model, world_)};
}

std::unique_lock<std::mutex> BenchState::lock() {
  std::unique_lock held(mutex_);
  world_.now_s = std::max(clock_.now().count(), std::nextafter(world_.now_s, never_s));
  settle();
  return held;
}

void BenchState::settle() {
  world_.conditions = faults_.conditions();
  world_.settle();
  for (const Instrument& each : instruments_) {
    if (each.twin) each.twin->observe();
  }
}

Role BenchState::link_of(Role role) const {
  return role == Role::generator && options_.generator == built_in_generator ? Role::scope : role;
}

void BenchState::inject(Fault fault) {
  if (fault.instrument) fault.instrument = link_of(*fault.instrument);
  faults_.add(fault);
  if (fault.instrument && faults_.link_down(*fault.instrument)) ++instrument(*fault.instrument).drops;
  settle();
}

void BenchState::rebuild_optics(const BenchOptions& options) {
  world_.optics = std::make_shared<const Optics>(checked_and_completed(options));
  settle();
}

std::uint64_t BenchState::exchanges() const {
  std::uint64_t count = 0;
  for (const Instrument& each : instruments_) count += each.exchanges;
  return count;
}

Truth BenchState::truth() const {
  return {.laser_on = world_.laser.on(),
          .tec_on = world_.laser.tec,
          .generator_on = world_.generator.output,
          .highest_current_a = world_.highest_current_a(),
          .highest_demand_a = world_.highest_demand_a(),
          .times_switched_on = world_.times_switched_on(),
          .phases_rad = world_.phases_rad(),
          .actuators = world_.output_truths()};
}

}  // namespace etalon::sim
