#include "drivers/sim/physics/world.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "drivers/sim/physics/phasor.hpp"
#include "synth/model/units.hpp"

namespace etalon::sim {
namespace {

constexpr double room_temperature_c = 22;
constexpr double tec_time_constant_s = 1.5;
constexpr double cooling_time_constant_s = 20;
constexpr double switch_on_delay_s = 2;
constexpr double nominal_modulation_a_per_v = 0.15;
constexpr double modulation_input_ohm = 10e3;
constexpr double full_scale_a = 1.5;
constexpr double open_circuit_ohm = 1e9;
constexpr double highest_supply_v = 32;

}  // namespace

double Thermal::error_at_k(double time_s) const {
  return error_k * std::exp(-std::max(time_s - since_s, 0.0) / time_constant_s);
}

double Drive::current_a(double phase) const {
  return std::clamp(setpoint_a + modulation_a_per_v * ramp.volts(phase), 0.0, limit_a);
}

std::vector<Push> Motion::pushes(double start_s, double step_s, std::size_t steps) const {
  if (!actuators) return {};
  std::vector<double> first(actuators->size());
  std::vector<double> last(actuators->size());
  const auto count = static_cast<double>(steps);
  for (const Actuator& actuator : *actuators) {
    actuator.add_turns(ahead_s + start_s, first);
    actuator.add_turns(ahead_s + start_s + count * step_s, last);
  }
  std::vector<Push> pushes(first.size());
  for (std::size_t m = 0; m < pushes.size(); ++m) pushes[m] = {first[m], (last[m] - first[m]) / count};
  return pushes;
}

World::World(const BenchOptions& options)
    : optics(std::make_shared<const Optics>(options)),
      thermal_{.target_c = room_temperature_c},
      modulation_a_per_v_(nominal_modulation_a_per_v *
                          Seeded(options.seed).at("modulation").uniform(0.97, 1.03)) {
  if (!options.actuators) return;
  const std::size_t cavities = options.etalon.cavities();
  std::vector<Actuator> actuators;
  actuators.reserve(cavities);
  for (std::size_t m = 0; m < cavities; ++m) {
    actuators.emplace_back(*options.actuators, seed().at("actuator").at(m), m, cavities);
  }
  motion_.actuators = std::make_shared<const std::vector<Actuator>>(std::move(actuators));
  output_truths_.resize(cavities);
}

double World::load_ohm(std::size_t output) const {
  return output < output_truths_.size() ? (*motion_.actuators)[output].load_ohm() : open_circuit_ohm;
}

std::vector<double> World::phases_rad() const {
  // Time stands still between shots, and a piezo would never answer a command that follows the last.
  constexpr double piezo_answers_s = 0.02;
  std::vector<double> phases_rad = optics->phases_rad(drift_s);
  const std::vector<Push> pushes = motion_.pushes(drift_s + piezo_answers_s, 1, 1);
  for (std::size_t m = 0; m < pushes.size(); ++m) phases_rad[m] += rad_per_turn * pushes[m].turns;
  return phases_rad;
}

void World::settle_actuators() {
  if (drifts_in_real_time()) {
    drift_s = now_s;
  } else if (moved_in_the_dark_) {
    motion_.ahead_s += now_s - settled_s_;
  }
  moved_in_the_dark_ = moved_in_the_dark_ && !laser.on();
  settled_s_ = now_s;
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    Output& output = outputs.at(i);
    output.tripped = output.tripped || (output.protected_from_voltage && output_v(i) > output.protection_v);
    output.on = output.on && !output.tripped;
  }
  for (std::size_t i = 0; i < output_truths_.size(); ++i) {
    const Output& output = outputs.at(i);
    OutputTruth& truth = output_truths_[i];
    truth.on = output.on;
    if (std::exchange(truth.voltage_v, output_v(i)) != output_v(i)) {
      std::vector<Actuator> actuators = *motion_.actuators;
      moved_in_the_dark_ = !laser.on();
      actuators[i].drive(truth.voltage_v, drift_s + motion_.ahead_s);
      motion_.actuators = std::make_shared<const std::vector<Actuator>>(std::move(actuators));
    }
    if (!output.on) continue;
    truth.highest_voltage_v = std::max(truth.highest_voltage_v, truth.voltage_v);
    truth.highest_current_limit_a = std::max(truth.highest_current_limit_a, output.limit_a);
    truth.highest_voltage_limit_v =
        std::max(truth.highest_voltage_limit_v,
                 output.protected_from_voltage ? output.protection_v : highest_supply_v);
  }
}

void World::settle() {
  if (conditions.interlock_open || conditions.key_locked || conditions.overheated) laser.lit_from_s = never_s;
  const double target_c = laser.tec ? laser.temperature_c : room_temperature_c;
  if (target_c != thermal_.target_c) {
    thermal_ = {.target_c = target_c,
                .error_k = temperature_c() - target_c,
                .since_s = now_s,
                .time_constant_s = laser.tec ? tec_time_constant_s : cooling_time_constant_s};
  }
  glitch(0);
  settle_actuators();
}

void World::switch_laser_on() {
  if (laser.on()) return;
  laser.lit_from_s = now_s + switch_on_delay_s;
  ++times_switched_on_;
}

// The switch-on delay and the ramp's phase excuse nothing: a setting that could do harm counts at once.
void World::glitch(double volts) {
  if (!laser.on()) return;
  const Drive present = drive();
  const double demand_a = present.highest_demand_a() + present.modulation_a_per_v * volts;
  highest_demand_a_ = std::max(highest_demand_a_, demand_a);
  highest_current_a_ = std::max(highest_current_a_, std::min(demand_a, laser.limit_a));
}

Drive World::drive() const {
  return {.optics = optics,
          .ramp = generator.across(1 / (1 / modulation_input_ohm + 1 / ramp_termination_ohm)),
          .sync = generator.sync && generator.output,
          .lit_from_s = laser.lit_from_s,
          // No monitor photodiode is fitted, so the constant-power loop runs away.
          .setpoint_a = laser.constant_power ? full_scale_a : laser.setpoint_a,
          .limit_a = laser.limit_a,
          .modulation_a_per_v = laser.modulation ? modulation_a_per_v_ : 0,
          .thermal = thermal_,
          .motion = laser.on() ? motion_ : Motion()};
}

}  // namespace etalon::sim
