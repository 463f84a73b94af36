#include "drivers/laser/laser.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "drivers/transport/wait.hpp"
#include "tests/support/transcript.hpp"

namespace etalon {
namespace {

using testing::fails_with;

class Cld1015 : public ::testing::Test {
 protected:
  void confirms_off() {
    wire.answers("OUTP1:STAT?", "0")
        .answers("*IDN?", "Thorlabs,CLD1015,M00793223,2.3.0")
        .answers("OUTP1:STAT?", "0");
  }

  void reports_protection(const std::string& interlock) {
    wire.answers("OUTP1:PROT:INTL:TRIP?", interlock)
        .answers("OUTP1:PROT:KEYL:TRIP?", "0")
        .answers("OUTP1:PROT:OTEM:TRIP?", "0")
        .answers("SOUR:CURR:LIM:TRIP?", "0");
  }

  void begins_setting_currents() {
    wire.answers("*IDN?", "Thorlabs,CLD1015,M1,2.3.0");
    wire.answers("OUTP1:STAT?", "0").has_no_errors().answers("SOUR1:FUNC:MODE?", "POW");
    wire.sets("SOUR1:FUNC:MODE CURR", "CURR").sets("SOUR1:CURR:LEV:AMPL 0", "0.000000E+00");
  }

  testing::Transcript wire{{{"SYST:ERR?", "+0,\"No error\""}}};
  Laser laser{wire, testing::hurried()};
};

TEST_F(Cld1015, IsToldFromItsRelatives) {
  wire.answers("*IDN?", "THORLABS,CLD1015,M1,2.3.0/1.0").answers("*IDN?", "Thorlabs,CLD1010LP,M2,2.3.0");
  EXPECT_EQ(laser.identify().serial, "M1");
  EXPECT_EQ(laser.model().max_current_a, 1.5);
  laser.identify();
  EXPECT_THROW(laser.set_currents({1.2, 0.1}), std::invalid_argument);
  wire.answers("*IDN?", "Thorlabs,CLD1020,M3,1.0");
  EXPECT_TRUE(fails_with(InstrumentFault::unsupported, "laser.driver", [&] { return laser.identify(); }));
}

TEST_F(Cld1015, ANamedDriverServesAnUnlistedCldButNoOtherController) {
  const DriverOptions options = testing::hurried();
  Laser named(wire, options, "cld1010lp");
  wire.answers("*IDN?", "Thorlabs,CLD1020,M3,1.0");
  EXPECT_EQ(named.model().max_current_a, 1);
  EXPECT_EQ(options.notes->warnings().size(), 2);
  wire.answers("*IDN?", "Thorlabs,ITC4001,M4,1.8.0");
  EXPECT_TRUE(fails_with(InstrumentFault::unsupported, "ITC4001", [&] { return named.identify(); }));
}

TEST_F(Cld1015, HoldsATemperatureInCelsiusWhateverErrorsWereLeft) {
  wire.answers("SYST:ERR?", "-113,\"Undefined header\"").has_no_errors();
  wire.sets("UNIT:TEMP C", "CEL").answers("SOUR2:FUNC:MODE?", "TEMP");
  wire.sets("SOUR2:TEMP:SPO 24.5", "2.450000E+01").sets("OUTP2:STAT ON", "1");
  EXPECT_EQ(laser.hold_temperature(24.5), 24.5);
}

TEST_F(Cld1015, SetsTheLimitBeforeTheSetpointAndNeverRoundsItUp) {
  begins_setting_currents();
  wire.sets("SOUR1:CURR:LIM:AMPL 0.12", "1.200000E-01").sets("SOUR1:CURR:LEV:AMPL 0.06502", "6.500000E-02");
  wire.answers("SOUR1:CURR:LIM:AMPL?", "1.200000E-01");
  const LaserCurrents found = laser.set_currents({.limit_a = 0.12008, .setpoint_a = 0.06502});
  EXPECT_EQ(found.limit_a, 0.12);
  EXPECT_EQ(found.setpoint_a, 0.065);
}

TEST_F(Cld1015, TakesAPositiveCodeForAnError) {
  begins_setting_currents();
  wire.refuses("SOUR1:CURR:LIM:AMPL 0.12", "+20,\"Not permitted with LD output on\"");
  EXPECT_TRUE(
      fails_with(InstrumentFault::rejected, "error 20", [&] { return laser.set_currents({0.12, 0.1}); }));
}

TEST_F(Cld1015, SendsNothingForSenselessCurrents) {
  for (const LaserCurrents currents :
       {LaserCurrents{0.1, 0.2}, {0.1, -0.01}, {std::nan(""), 0.1}, {0.1, std::nan("")}}) {
    EXPECT_THROW(laser.set_currents(currents), std::invalid_argument);
  }
}

TEST_F(Cld1015, EnablesModulationWithoutChoosingASource) {
  wire.has_no_errors().sets("SOUR:AM:STAT 1", "1");
  laser.set_modulation(true);
}

TEST_F(Cld1015, StaysOffWithTheInterlockOpenOrTheTecOff) {
  reports_protection("1");
  EXPECT_TRUE(fails_with(InstrumentFault::protection, "interlock", [&] { laser.switch_on(); }));
  reports_protection("0");
  wire.answers("OUTP2:STAT?", "0");
  EXPECT_TRUE(fails_with(InstrumentFault::protection, "TEC is off", [&] { laser.switch_on(); }));
}

TEST_F(Cld1015, NamesWhatTheControllerRefusesFor) {
  reports_protection("0");
  wire.answers("OUTP2:STAT?", "1").has_no_errors().refuses("OUTP1:STAT ON", "+24,\"LD open circuit\"");
  EXPECT_TRUE(fails_with(InstrumentFault::protection, "mount", [&] { laser.switch_on(); }));
}

TEST_F(Cld1015, SwitchesOffWithItsFirstMessage) {
  wire.sends("OUTP1:STAT OFF");
  confirms_off();
  laser.switch_off();
}

TEST_F(Cld1015, SwitchesOffAgainAfterSilence) {
  wire.sends("OUTP1:STAT OFF").ignores("OUTP1:STAT?").sends("OUTP1:STAT OFF");
  confirms_off();
  laser.switch_off();
  EXPECT_EQ(wire.clears(), 1);
}

TEST_F(Cld1015, SaysSoWhenItStaysOn) {
  for (int i = 0; i < patient_looks; ++i) wire.sends("OUTP1:STAT OFF").answers("OUTP1:STAT?", "1");
  EXPECT_TRUE(fails_with(InstrumentFault::rejected, "key switch", [&] { laser.switch_off(); }));
}

TEST_F(Cld1015, NoDamagedOrLateReplyPassesAsOff) {
  for (const char* reply : {"", "0.", "0,\"No error\"", "\x01"}) {
    wire.answers("OUTP1:STAT?", reply);
    EXPECT_TRUE(fails_with(InstrumentFault::bad_reply, "0 or 1", [&] { return laser.is_on(); })) << reply;
  }
  // A late "0" to some earlier question puts every reply one behind.
  wire.answers("OUTP1:STAT?", "0").answers("*IDN?", "1");
  EXPECT_TRUE(fails_with(InstrumentFault::bad_reply, "*IDN?", [&] { return laser.is_on(); }));
  // One flipped bit turns "1" into "0".
  wire.answers("OUTP1:STAT?", "0").answers("*IDN?", "Thorlabs,CLD1015,M1,2.3.0").answers("OUTP1:STAT?", "1");
  EXPECT_TRUE(laser.is_on());
}

TEST_F(Cld1015, ACutNumberDoesNotPassAsAReading) {
  wire.answers("SENS3:CURR:DC:DATA?", "6.5000").answers("SENS3:CURR:DC:DATA?", "6.500000E-02", 2);
  EXPECT_EQ(laser.current_a(), 0.065);
  wire.answers("SENS2:TEMP:DATA?", "2.500000E+01", 2).answers("SENS2:TEMP:DATA?", "2.5");
  EXPECT_EQ(laser.temperature_c(), 25);
  wire.answers("SENS2:TEMP:DATA?", "9.910000E+37", 3);
  EXPECT_TRUE(
      fails_with(InstrumentFault::bad_reply, "measured value", [&] { return laser.temperature_c(); }));
}

}  // namespace
}  // namespace etalon
