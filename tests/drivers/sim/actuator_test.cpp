#include "drivers/sim/physics/actuator.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "drivers/scpi/identify.hpp"
#include "drivers/sim/bench.hpp"
#include "drivers/supply/supply.hpp"

namespace etalon::sim {
namespace {

double turns_of(const Actuator& actuator, double time_s) {
  std::vector<double> turns(2);
  actuator.add_turns(time_s, turns);
  return turns.front();
}

TEST(SimActuator, AHeaterLagsAndGoesWithTheSquareOfItsVoltage) {
  Actuator heater(ActuatorKind::heater, Seeded(1), 0, 2);
  heater.drive(2, 0);
  const double settled_turns = turns_of(heater, 1e4);
  EXPECT_GT(settled_turns, 0);
  EXPECT_LT(turns_of(heater, 1), 0.25 * settled_turns);
  heater.drive(4, 1e4);
  EXPECT_NEAR(turns_of(heater, 1e4), settled_turns, 1e-9);
  EXPECT_NEAR(turns_of(heater, 2e4), 4 * settled_turns, 1e-9);
}

TEST(SimActuator, APiezoHasHysteresisAndCreep) {
  Actuator piezo(ActuatorKind::piezo, Seeded(1), 0, 2);
  double time_s = 0;
  const auto settled_at = [&](double volts) {
    piezo.drive(volts, time_s);
    return turns_of(piezo, time_s += 1e5);
  };
  const double top_turns = settled_at(5);
  const double falling_turns = settled_at(2.5);
  const double range_turns = top_turns - settled_at(0);
  EXPECT_NEAR((falling_turns - settled_at(2.5)) / range_turns, 0.12, 0.03);

  Actuator creeping(ActuatorKind::piezo, Seeded(1), 0, 2);
  creeping.drive(5, 0);
  EXPECT_NEAR(turns_of(creeping, 100) / turns_of(creeping, 10), 1.01, 0.002);
}

TEST(SimActuator, EachSupplysDriverMovesItsOwnCavityAndKeepsItsLimits) {
  for (const char* family : {"rigol", "keysight"}) {
    const Bench bench({.etalon = {{0.9, 0.9, 0.9, 0.9, 0.9}, {0.3, 0.4, 0.5, 0.6}},
                       .speed = 1000,
                       .actuators = ActuatorKind::piezo,
                       .supply = family});
    const std::vector<double> before_rad = bench.truth().phases_rad;
    const auto link = bench.transport(Role::second_supply);
    SupplyOutput output(*link, identify(*link, "supply", {}), 1, {4, 0.05});
    EXPECT_EQ(output.switch_on(), 0);
    EXPECT_EQ(output.set_voltage(2), 2);
    output.check_output();
    BenchClock(1000).sleep(Seconds(1));
    const Truth truth = bench.truth();
    EXPECT_GT(std::abs(truth.phases_rad[3] - before_rad[3]), 4);
    EXPECT_LT(std::abs(truth.phases_rad[0] - before_rad[0]), 0.1);
    EXPECT_FALSE(truth.actuators[0].on);
    EXPECT_EQ(truth.actuators[3].highest_voltage_v, 2);
    EXPECT_EQ(truth.actuators[3].highest_voltage_limit_v, 4);
    EXPECT_EQ(truth.actuators[3].highest_current_limit_a, 0.05);
    output.switch_off();
    EXPECT_FALSE(bench.truth().actuators[3].on);
  }
}

}  // namespace
}  // namespace etalon::sim
