#include <gmock/gmock.h>

#include "tests/drivers/sim/client.hpp"

namespace etalon::sim {
namespace {

TEST(LaserTwin, RejectsWhatOnlySeries4000Has) {
  Client laser(Bench(), Role::laser);
  for (const char* command :
       {"SOUR:AM:SOUR EXT", "SOUR:AM:INT:SHAP TRI", "OUTP:DEL 1", "OUTP:PROT:VOLT 2", "OUTP:PROT:EXT:TRIP?",
        "OUTP2:PROT:CABL:TRIP?", "OUTP:POL CG", "SOUR:FUNC:SHAP PULS", "*SAV 1", "SYST:LFR 50",
        ":SOUR1:AM:STAT:AM 0", "SOUR:FUNC CURR", "SENS3:TEMP:DATA?"}) {
    EXPECT_EQ(laser.error_of(command), -113) << command;
  }
}

TEST(LaserTwin, ErrorQueueHoldsTenAndThenOverflows) {
  Client laser(Bench(), Role::laser);
  for (int i = 0; i < 12; ++i) laser.send("BOGUS");
  for (int i = 0; i < 9; ++i) EXPECT_EQ(laser.ask("SYST:ERR?"), R"(-113,"Undefined header")");
  EXPECT_EQ(laser.number("SYST:ERR?"), -350);
  EXPECT_EQ(laser.ask("SYST:ERR?"), R"(+0,"No error")");
}

TEST(LaserTwin, SaysOnDuringTheDelayWhileNoCurrentFlows) {
  Client slow(Bench({.speed = 0.01}), Role::laser);
  EXPECT_EQ(slow.ask("OUTP ON;:OUTP?;:MEAS:CURR?;:STAT:OPER:COND?"), "1;0.000000E+00;512");
  Client fast(Bench({.speed = 1000}), Role::laser);
  fast.send("SOUR:CURR 0.1;:OUTP ON");
  fast.await("SENS3:CURR:DC:DATA?", "1.000000E-01");
  EXPECT_EQ(fast.number("STAT:OPER:COND?"), 0x0A00);
}

TEST(LaserTwin, TemperatureSettlesOnlyWithTheTecOn) {
  Client laser(Bench({.speed = 1000}), Role::laser);
  laser.send("SOUR2:TEMP:SPO 30");
  EXPECT_EQ(laser.number("MEAS:TEMP?"), 22);
  EXPECT_EQ(laser.number("OUTP2 ON;:MEAS:TEMP?"), 22);
  laser.await("SENS2:TEMP:DATA?", "3.000000E+01");
  EXPECT_EQ(laser.number("UNIT:TEMP F;:MEAS:TEMP?"), 86);
}

TEST(LaserTwin, RefusesASetpointAboveTheLimitAndRoundsOthers) {
  Client laser(Bench(), Role::laser);
  laser.send("SOUR:CURR:LIM 0.12;LEV 0.10001");
  EXPECT_EQ(laser.error_of("SOUR:CURR 0.13"), -222);
  EXPECT_EQ(laser.number("SOUR:CURR?"), 0.1);
}

TEST(LaserTwin, RefusesAChangeOfModeWhileOn) {
  Client laser(Bench(), Role::laser);
  EXPECT_EQ(laser.error_of("OUTP ON;:SOUR:FUNC:MODE POW"), 20);
  EXPECT_EQ(laser.ask("SOUR:FUNC:MODE?"), "CURR");
}

TEST(LaserTwin, ResetSwitchesBothOutputsOffAndKeepsTheRest) {
  Client laser(Bench(), Role::laser);
  laser.send("SOUR:CURR 0.07;:OUTP2 ON;:OUTP ON;:BOGUS");
  EXPECT_EQ(laser.ask("*RST;OUTP?;OUTP2?;SOUR:CURR?"), "0;0;7.000000E-02");
  EXPECT_EQ(laser.number("SYST:ERR?"), -113);
}

TEST(LaserTwin, EachProtectionTripsItAndKeepsItOff) {
  for (const auto& [kind, query, error, bit] :
       {std::tuple(FaultKind::interlock_open, "OUTP1:PROT:INTL:TRIP?", 22, 0x0004),
        std::tuple(FaultKind::key_locked, "OUTP1:PROT:KEYL:TRIP?", 23, 0x0001),
        std::tuple(FaultKind::overheated, "OUTP1:PROT:OTEM:TRIP?", 3, 0x4000)}) {
    Bench bench;
    Client laser(bench, Role::laser);
    laser.send("OUTP ON");
    bench.inject({.kind = kind});
    EXPECT_FALSE(bench.truth().laser_on);
    EXPECT_EQ(laser.ask(query), "1");
    EXPECT_EQ(laser.number("STAT:MEAS:COND?"), bit);
    EXPECT_EQ(laser.error_of("OUTP ON"), error);
    bench.lift();
    EXPECT_EQ(laser.ask("OUTP?"), "0");
    EXPECT_EQ(laser.error_of("OUTP ON"), 0);
    EXPECT_EQ(bench.truth().times_switched_on, 2);
  }
}

TEST(LaserTwin, AGeneratorsDefaultsDriveItIntoTheLimit) {
  const Bench bench({.generator = "rigol"});
  Client laser(bench, Role::laser);
  Client(bench, Role::generator).send(":OUTP1 ON");
  laser.send("SOUR:CURR:LIM 0.12;LEV 0.1;:OUTP ON");
  EXPECT_DOUBLE_EQ(bench.truth().highest_demand_a, 0.1);
  laser.send("SOUR:AM:STAT 1");
  EXPECT_EQ(laser.ask("SOUR:CURR:LIM:TRIP?"), "1");
  laser.send("OUTP OFF");
  EXPECT_DOUBLE_EQ(bench.truth().highest_current_a, 0.12);
  EXPECT_NEAR(bench.truth().highest_demand_a, 0.1 + 2.5 * 0.15, 0.05 * 0.375);
}

}  // namespace
}  // namespace etalon::sim
