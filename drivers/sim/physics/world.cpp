#include "drivers/sim/physics/world.hpp"

#include <algorithm>
#include <cmath>

namespace etalon::sim {
namespace {

constexpr double room_temperature_c = 22;
constexpr double tec_time_constant_s = 1.5;
constexpr double cooling_time_constant_s = 20;
constexpr double switch_on_delay_s = 2;
constexpr double modulation_input_ohm = 10e3;
constexpr double full_scale_a = 1.5;

}  // namespace

double Thermal::error_at_k(double time_s) const {
  return error_k * std::exp(-std::max(time_s - since_s, 0.0) / time_constant_s);
}

double Drive::current_a(double phase) const {
  return std::clamp(setpoint_a + modulation_a_per_v * ramp.volts(phase), 0.0, limit_a);
}

World::World(const BenchOptions& options)
    : optics(std::make_shared<const Optics>(options)),
      thermal_{.target_c = room_temperature_c},
      modulation_a_per_v_(0.15 * Seeded(options.seed).at("modulation").uniform(0.97, 1.03)) {}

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
          .thermal = thermal_};
}

}  // namespace etalon::sim
