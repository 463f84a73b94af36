// The conversations are from the DP800 and E36300 programming guides.
#include "drivers/supply/supply.hpp"

#include <cmath>

#include "tests/support/transcript.hpp"

namespace etalon::testing {
namespace {

const Identity dp832 = parse_identity("RIGOL TECHNOLOGIES,DP832,DP8C000000001,00.01.14");
const Identity e36312a = parse_identity("Keysight Technologies,E36312A,MY00000001,2.1.0-1.0.4-1.12");
const Acknowledgement no_supply_error{{"SYST:ERR?", "0,\"No error\""}};
constexpr OutputLimits heater_limits{5, 0.15};

TEST(Supply, RigolHasItsLimitsReadBackBeforeItGoesOnAtZero) {
  Transcript wire(no_supply_error);
  wire.has_no_errors().answers(":OUTP:TRAC? CH2", "OFF", 2).answers(":SOUR2:VOLT?", "24.000", 2);
  wire.answers(":OUTP? CH2", "ON", 2).sends(":OUTP CH2,OFF").answers(":OUTP? CH2", "OFF", 2);
  wire.accepts(":SOUR2:VOLT 0.000").answers(":SOUR2:VOLT?", "0.000", 2);
  wire.accepts(":SOUR2:CURR 0.150").answers(":SOUR2:CURR?", "0.150", 2);
  wire.accepts(":SOUR2:VOLT:PROT 5.000").answers(":SOUR2:VOLT:PROT?", "5.000", 2);
  wire.accepts(":SOUR2:VOLT:PROT:STAT ON").answers(":SOUR2:VOLT:PROT:STAT?", "ON");
  wire.accepts(":OUTP CH2,ON").answers(":OUTP? CH2", "ON", 2);
  EXPECT_EQ(SupplyOutput(wire, dp832, 2, heater_limits).switch_on(), 0);
}

TEST(Supply, KeysightStaysWhereATrimLeftIt) {
  Transcript wire(no_supply_error);
  wire.has_no_errors().answers("VOLT? (@1)", "+2.50000000E+00", 2).answers("OUTP? (@1)", "1", 2);
  wire.accepts("CURR 0.150,(@1)").answers("CURR? (@1)", "+1.50000000E-01", 2);
  wire.accepts("VOLT:PROT 5.000,(@1)").answers("VOLT:PROT? (@1)", "+5.00000000E+00", 2);
  wire.accepts("OUTP ON,(@1)").answers("OUTP? (@1)", "1", 2);
  EXPECT_EQ(SupplyOutput(wire, e36312a, 1, heater_limits).switch_on(), 2.5);
}

TEST(Supply, ALimitThatWasNotTakenKeepsItOff) {
  Transcript wire(no_supply_error);
  wire.has_no_errors().answers("VOLT? (@1)", "+0.0", 2).answers("OUTP? (@1)", "0", 2);
  wire.sends("OUTP OFF,(@1)").answers("OUTP? (@1)", "0", 2);
  wire.accepts("VOLT 0.000,(@1)").answers("VOLT? (@1)", "+0.0", 2);
  wire.accepts("CURR 0.150,(@1)").answers("CURR? (@1)", "+5.0", 2);
  SupplyOutput output(wire, e36312a, 1, heater_limits);
  EXPECT_TRUE(fails_with(InstrumentFault::rejected, "CURR?", [&] { return output.switch_on(); }));
}

TEST(Supply, OutputsInSeriesAreRefused) {
  Transcript wire(no_supply_error);
  wire.has_no_errors().answers("OUTP:TRAC?", "0", 2).answers("OUTP:PAIR?", "SER", 2);
  SupplyOutput output(wire, e36312a, 3, heater_limits);
  EXPECT_TRUE(fails_with(InstrumentFault::rejected, "independent", [&] { return output.switch_on(); }));
}

TEST(Supply, SendsNoVoltageOutsideItsLimit) {
  Transcript wire;
  SupplyOutput output(wire, dp832, 1, heater_limits);
  for (const double volts : {-0.1, 4.9, std::nan("")})
    EXPECT_THROW(output.set_voltage(volts), std::invalid_argument);
}

TEST(Supply, AnOutputThatSagsIsAtItsCurrentLimit) {
  Transcript wire(no_supply_error);
  wire.accepts(":SOUR3:VOLT 4.000").answers(":SOUR3:VOLT?", "4.000", 2).answers(":OUTP? CH3", "ON", 2);
  wire.answers(":MEAS:VOLT? CH3", "1.5020", 12);
  SupplyOutput output(wire, dp832, 3, heater_limits, hurried());
  output.set_voltage(4);
  EXPECT_TRUE(fails_with(InstrumentFault::protection, "limit of 0.15 A", [&] { output.check_output(); }));
}

TEST(Supply, SwitchingOffFailsWhileTheOutputStaysOn) {
  Transcript wire;
  for (int attempt = 0; attempt < 2; ++attempt) wire.sends(":OUTP CH1,OFF").answers(":OUTP? CH1", "ON", 2);
  SupplyOutput output(wire, dp832, 1, heater_limits);
  EXPECT_TRUE(fails_with(InstrumentFault::rejected, "still on", [&] { output.switch_off(); }));
}

}  // namespace
}  // namespace etalon::testing
