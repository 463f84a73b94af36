#include <gtest/gtest.h>

#include "drivers/generator/generator_table.hpp"
#include "tests/support/transcript.hpp"

namespace etalon {
namespace {

using testing::fails_with;
using testing::Transcript;

constexpr const char* unknown_header = "-113,\"Undefined header\"";
constexpr const char* keysight_33510b = "Agilent Technologies,33510B,MY1,3.05-1.19-2.00-52-00";
constexpr const char* siglent_sdg = "Siglent Technologies,SDG1032X,SDG1X1,1.01.01.33R1B10";

Ramp start_generator(Transcript& wire, std::string_view identity, const Ramp& ramp = {}) {
  return make_generator(wire, parse_identity(identity), testing::hurried())->start(ramp);
}

class Keysight33500 : public ::testing::Test {
 protected:
  Keysight33500() {
    wire.has_no_errors().sets("OUTP OFF", "0");
    for (const std::string mode : {"BURS", "SWE", "AM", "FM", "PM", "FSK"}) {
      wire.sets(mode + ":STAT OFF", "0");
    }
    wire.refuses("SUM:STAT OFF", unknown_header).accepts("OUTP:LOAD INF");
    wire.refuses("FUNC RAMP", "-221,\"Settings conflict;frequency reduced for ramp function\"");
    wire.accepts("FUNC:RAMP:SYMM 50").accepts("FREQ 0.5").accepts("VOLT:UNIT VPP").accepts("VOLT 0.1");
    wire.accepts("VOLT:OFFS 0").sets("OUTP:POL NORM", "NORM").sets("OUTP:SYNC ON", "1");
  }

  void reads_back_up_to_amplitude(const std::string& amplitude) {
    wire.answers("OUTP:LOAD?", "+9.9000000000000E+37").answers("FUNC?", "RAMP");
    wire.answers("FUNC:RAMP:SYMM?", "+5.0000000000000E+01").answers("VOLT:UNIT?", "VPP");
    wire.answers("FREQ?", "+5.0000000000000E-01").answers("VOLT?", amplitude);
  }

  Transcript wire{{{"SYST:ERR?", "+0,\"No error\""}}};
};

TEST_F(Keysight33500, SwitchesOnOnlyAfterAllIsReadBack) {
  reads_back_up_to_amplitude("+1.0000000000000E-01");
  wire.answers("VOLT:OFFS?", "+0.0000000000000E+00").sets("OUTP ON", "1");
  EXPECT_EQ(start_generator(wire, keysight_33510b).amplitude_vpp, 0.1);
}

TEST_F(Keysight33500, StaysOffWithAFiftyOhmLoadSetting) {
  wire.answers("OUTP:LOAD?", "+5.0000000000000E+01");
  EXPECT_TRUE(fails_with(InstrumentFault::rejected, "OUTP:LOAD",
                         [&] { return start_generator(wire, keysight_33510b); }));
}

TEST_F(Keysight33500, StaysOffWithADoubledAmplitude) {
  reads_back_up_to_amplitude("+2.0000000000000E-01");
  EXPECT_TRUE(
      fails_with(InstrumentFault::rejected, "'0.2'", [&] { return start_generator(wire, keysight_33510b); }));
}

TEST_F(Keysight33500, StaysOffWithAnOffset) {
  reads_back_up_to_amplitude("+1.0000000000000E-01");
  wire.answers("VOLT:OFFS?", "+1.0000000000000E+00");
  EXPECT_TRUE(fails_with(InstrumentFault::rejected, "VOLT:OFFS",
                         [&] { return start_generator(wire, keysight_33510b); }));
}

TEST(RigolDg1000z, TakesItsTimeAndAnswersInWords) {
  Transcript wire({{"*OPC?", "1"}, {"SYST:ERR?", "0,\"No error\""}});
  wire.has_no_errors().sets(":OUTP1 OFF", "OFF");
  for (const std::string mode : {"BURS", "SWE", "MOD"}) wire.sets(":SOUR1:" + mode + ":STAT OFF", "OFF");
  wire.accepts(":OUTP1:LOAD 50").accepts(":SOUR1:FUNC RAMP").accepts(":SOUR1:FUNC:RAMP:SYMM 50");
  wire.accepts(":SOUR1:FREQ 0.5").accepts(":SOUR1:VOLT:UNIT VPP").accepts(":SOUR1:VOLT 0.1");
  wire.accepts(":SOUR1:VOLT:OFFS 0").refuses(":OUTP1:POL NORM", unknown_header).sets(":OUTP1:SYNC ON", "ON");
  wire.answers(":OUTP1:LOAD?", "5.000000E+01").answers(":SOUR1:FUNC?", "RAMP");
  wire.answers(":SOUR1:FUNC:RAMP:SYMM?", "5.000000E+01").answers(":SOUR1:VOLT:UNIT?", "VPP");
  wire.answers(":SOUR1:FREQ?", "5.000000E-01").answers(":SOUR1:VOLT?", "1.000000E-01");
  wire.answers(":SOUR1:VOLT:OFFS?", "0.000000E+00").sets(":OUTP1 ON", "ON");
  EXPECT_TRUE(
      start_generator(wire, "Rigol Technologies,DG1062Z,DG1,03.01.12  ", {.terminated = true}).terminated);
}

TEST(KeysightWaveGen, IsSetThroughTheScope) {
  Transcript wire(testing::Acknowledgement{{"SYST:ERR?", "+0,\"No error\""}});
  wire.has_no_errors()
      .sets(":WGEN:OUTP 0", "0")
      .sets(":WGEN:MOD:STAT 0", "0")
      .accepts(":WGEN:OUTP:LOAD ONEM");
  wire.accepts(":WGEN:FUNC RAMP").accepts(":WGEN:FUNC:RAMP:SYMM 50").accepts(":WGEN:FREQ 0.5");
  wire.accepts(":WGEN:VOLT 0.1").accepts(":WGEN:VOLT:OFFS 0");
  wire.answers(":WGEN:OUTP:LOAD?", "ONEM")
      .answers(":WGEN:FUNC?", "RAMP")
      .answers(":WGEN:FUNC:RAMP:SYMM?", "+50");
  wire.answers(":WGEN:FREQ?", "+500.0E-03").answers(":WGEN:VOLT?", "+100.0E-03");
  wire.answers(":WGEN:VOLT:OFFS?", "+0.0E+00").sets(":WGEN:OUTP 1", "1");
  EXPECT_EQ(start_generator(wire, "KEYSIGHT TECHNOLOGIES,DSOX1204G,CN1,02.12").frequency_hz, 0.5);
}

TEST(RigolSource, TakesEitherWordForHighImpedance) {
  for (const std::string word : {"OMEG", "HIGHZ"}) {
    Transcript wire({{"*OPC?", "1"}, {"SYST:ERR?", "0,\"No error\""}});
    wire.has_no_errors().sets(":SOUR1:OUTP:STAT 0", "OFF").refuses(":SOUR1:MOD:STAT 0", unknown_header);
    wire.sets(":SOUR1:OUTP:IMP OMEG", word == "OMEG" ? "OMEG" : "FIF");
    if (word == "HIGHZ") wire.accepts(":SOUR1:OUTP:IMP HIGHZ");
    wire.accepts(":SOUR1:FUNC RAMP").accepts(":SOUR1:FUNC:RAMP:SYMM 50").accepts(":SOUR1:FREQ 0.5");
    wire.accepts(":SOUR1:VOLT:AMPL 0.1").accepts(":SOUR1:VOLT:OFFS 0").answers(":SOUR1:OUTP:IMP?", word);
    wire.answers(":SOUR1:FUNC?", "RAMP").answers(":SOUR1:FUNC:RAMP:SYMM?", "5.000000e+01");
    wire.answers(":SOUR1:FREQ?", "5.000000e-01").answers(":SOUR1:VOLT:AMPL?", "1.000000e-01");
    wire.answers(":SOUR1:VOLT:OFFS?", "0.000000e+00").sets(":SOUR1:OUTP:STAT 1", "ON");
    EXPECT_EQ(start_generator(wire, "RIGOL TECHNOLOGIES,DS1104Z-S Plus,DS1,00.04.04.SP4").offset_v, 0);
  }
}

class SiglentSdg : public ::testing::Test {
 protected:
  SiglentSdg() {
    wire.sets("C1:OUTP OFF", "C1:OUTP OFF,LOAD,50,PLRT,NOR");
    for (const std::string mode : {"C1:MDWV", "C1:SWWV", "C1:BTWV"}) {
      wire.sets(mode + " STATE,OFF", mode + " STATE,OFF");
    }
    wire.sends("C1:OUTP LOAD,HZ");
    for (const std::string pair : {"WVTP,RAMP", "SYM,50", "FRQ,0.5", "OFST,0", "AMP,0.1", "OFST,0"}) {
      wire.sends("C1:BSWV " + pair);
    }
    wire.sends("C1:SYNC ON").answers("C1:OUTP?", "C1:OUTP OFF,LOAD,HZ,PLRT,NOR");
  }

  Transcript wire;
};

TEST_F(SiglentSdg, RepliesAreReadByName) {
  wire.answers(
      "C1:BSWV?",
      "C1:BSWV "
      "WVTP,RAMP,FRQ,0.5HZ,PERI,2S,AMP,0.1V,AMPVRMS,0.0289Vrms,OFST,0V,HLEV,0.05V,LLEV,-0.05V,PHSE,0,SYM,50");
  wire.sets("C1:OUTP ON", "C1:OUTP ON,LOAD,HZ,PLRT,NOR");
  EXPECT_EQ(start_generator(wire, siglent_sdg).amplitude_vpp, 0.1);
}

TEST_F(SiglentSdg, StaysOffWithItsDefaultAmplitude) {
  wire.answers("C1:BSWV?",
               "C1:BSWV WVTP,RAMP,FRQ,0.5HZ,PERI,2S,AMP,4V,OFST,0V,HLEV,2V,LLEV,-2V,PHSE,0,SYM,50");
  EXPECT_TRUE(
      fails_with(InstrumentFault::rejected, "'4V'", [&] { return start_generator(wire, siglent_sdg); }));
}

TEST_F(SiglentSdg, StaysOffWhenItsReplyIsCut) {
  wire.answers("C1:BSWV?", "C1:BSWV WVTP,RAMP,FRQ,0.5HZ,PERI,2S,AMP,0.1V,OFST,0");
  EXPECT_TRUE(
      fails_with(InstrumentFault::bad_reply, "SYM", [&] { return start_generator(wire, siglent_sdg); }));
}

TEST(GeneratorTable, KnowsItsModelsAndListsThemOtherwise) {
  EXPECT_EQ(find_generator_family(parse_identity("Agilent Technologies,33220A,MY1,2.02-2.02-22-2"))->name,
            "Keysight 33220A");
  EXPECT_EQ(find_generator_family(parse_identity("RIGOL TECHNOLOGIES,DS1054Z,DS1,00.04.04.SP4")), nullptr);
  Transcript wire;
  // Without the Z it speaks another dialect.
  EXPECT_TRUE(fails_with(InstrumentFault::unsupported, "Rigol DG1000Z",
                         [&] { return start_generator(wire, "RIGOL TECHNOLOGIES,DG1022,DG1,00.03"); }));
  EXPECT_THROW(start_generator(wire, keysight_33510b, {.amplitude_vpp = -1}), std::invalid_argument);
}

}  // namespace
}  // namespace etalon
