#include <gmock/gmock.h>
#include <rapidcheck.h>

#include "tests/drivers/sim/client.hpp"

namespace etalon::sim {
namespace {

class Scpi : public testing::Test {
 protected:
  Bench bench;
  Client laser{bench, Role::laser};
};

TEST_F(Scpi, TakesLongAndShortFormsInAnyCase) {
  for (const char* header :
       {"SOURce1:CURRent:LEVel:AMPLitude", "sour:curr", ":SOUR:CURR:LEV:IMM:AMPL", "SOURCE:LEVEL"}) {
    laser.send("SOUR:CURR 0");
    EXPECT_EQ(laser.error_of(std::string(header) + " 0.065"), 0) << header;
    EXPECT_EQ(laser.ask(std::string(header) + "?"), "6.500000E-02") << header;
  }
}

TEST_F(Scpi, RefusesAFormBetweenShortAndLong) { EXPECT_EQ(laser.error_of("SOURC:CURR 0.01"), -113); }

TEST_F(Scpi, SemicolonStaysInTheSubsystemAndColonReturnsToTheRoot) {
  EXPECT_EQ(laser.ask("SOUR:CURR:LIM 0.2;*CLS;LEV 0.1;LEV?;LIM?;:OUTP?"), "1.000000E-01;2.000000E-01;0");
  EXPECT_EQ(laser.error_of("SOUR:CURR:LIM 0.2;OUTP 0"), -113);
}

TEST_F(Scpi, ReadsUnitsAndRangeWords) {
  EXPECT_EQ(laser.ask("SOUR:CURR 65 mA;CURR?"), "6.500000E-02");
  EXPECT_EQ(laser.ask("SOUR:CURR +.7e-1A;CURR?"), "7.000000E-02");
  EXPECT_EQ(laser.ask("SOUR:LIM? MAX"), "1.500000E+00");
  EXPECT_EQ(laser.ask("SOUR:CURR MIN;CURR?"), "0.000000E+00");
}

TEST_F(Scpi, NamesWhatIsWrongWithAnArgument) {
  EXPECT_EQ(laser.error_of("SOUR:CURR"), -109);
  EXPECT_EQ(laser.error_of("SOUR:CURR 0.01,0.02"), -108);
  EXPECT_EQ(laser.error_of("SOUR:CURR nan"), -104);
  EXPECT_EQ(laser.error_of("SOUR:CURR 1V"), -131);
  EXPECT_EQ(laser.error_of("SOUR:FUNC:MODE PULSE"), -224);
}

TEST_F(Scpi, ACommandErrorEndsTheMessageButAnExecutionErrorDoesNot) {
  EXPECT_EQ(laser.ask("BOGUS;*OPC?"), "(nothing)");
  EXPECT_EQ(laser.ask("SOUR:CURR 9;*OPC?"), "1");
  EXPECT_EQ(laser.ask("*ESR?"), std::to_string(0x20 + 0x10));
}

TEST_F(Scpi, TakesBytesInAnyPieces) {
  for (const char* piece : {"*O", "PC", "?\r", "\n"}) laser.connection().send(piece);
  EXPECT_EQ(laser.connection().receive({}), "1\n");
}

TEST_F(Scpi, AReplyLeftUnreadIsLost) {
  laser.send("*IDN?");
  EXPECT_EQ(laser.ask("SYST:ERR?"), R"(-410,"Query INTERRUPTED")");
}

TEST_F(Scpi, AnEndlessMessageOverrunsTheBuffer) {
  EXPECT_EQ(laser.error_of("OUTP ON" + std::string(100'000, ' ')), -363);
  EXPECT_FALSE(bench.truth().laser_on);
}

rc::Gen<std::string> plausible_message() {
  const auto header = rc::gen::elementOf(std::vector<std::string>{
      "",          "*RST",      "OUTP",        "SOUR:CURR",   ":SOUR1:VOLT", "FREQ",      "OUTP:LOAD",
      "C1:BSWV",   "C9:OUTP",   ":CHAN1:SCAL", ":CHAN0:OFFS", ":TIM:SCAL",   ":TIM:RANG", ":ACQ:MDEP",
      ":WAV:STAR", ":WAV:POIN", ":WAV:PRE",    ":WAV:DATA",   ":SING",       ":STOP",     "HOR:RECO",
      "HOR:SCA",   "DAT:STAR",  "CURV",        "TDIV",        "WFSU",        "C1:WF",     "BWL",
      "TRSE",      "SIM:TRIM",  "SIM:TROU"});
  const auto argument = rc::gen::oneOf(
      rc::gen::elementOf(std::vector<std::string>{"?", "? DAT2", " 0", " -1", " 1e300", " 1e-300", " MIN",
                                                  " ON", " PERI,0", " SP,7,FP,99999", " ,,", " 1,1e300"}),
      rc::gen::arbitrary<std::string>());
  return rc::gen::apply([](const std::string& a, const std::string& b) { return a + b; }, header, argument);
}

TEST(ScpiProperty, NoMessageUpsetsATwin) {
  EXPECT_TRUE(rc::check([] {
    const Bench bench({.scope = *rc::gen::elementOf(scope_names()),
                       .generator = *rc::gen::element<std::string>("keysight", "rigol", "siglent")});
    Client client(bench, *rc::gen::element(Role::laser, Role::generator, Role::scope, Role::scope));
    const std::string identity = client.ask("*IDN?");
    for (const std::string& message : *rc::gen::container<std::vector<std::string>>(plausible_message())) {
      (void)client.ask(message);
    }
    client.connection().clear();
    RC_ASSERT(client.ask("*IDN?") == identity);
  }));
}

}  // namespace
}  // namespace etalon::sim
