#include "tests/drivers/instruments/scope_fixture.hpp"

namespace etalon {
namespace {

using testing::fails_with;

class Tektronix : public testing::ScopeTest {
 protected:
  Tektronix() : ScopeTest(testing::Acknowledgement{{"*ESR?", "0"}}) {}

  void refuses(const std::string& command) {
    wire.sends(command).answers("*ESR?", "32").answers("ALLEV?", "113,\"Undefined header\"");
  }

  void sets_all_but_the_time_base(const std::string& probe = "CH1:PRO:GAIN 1") {
    wire.sends("HEAD OFF").answers("*ESR?", "128").answers("HEAD?", "0").sets("VERB OFF", "0");
    wire.sets("SEL:CH1 ON", "1").sets(probe, "1.0000");
    refuses("CH1:TER 1E6");
    wire.sets("CH1:COUP DC", "DC").sets("CH1:INV OFF", "0").sets("CH1:POS 0", "0.0E+0");
    refuses("CH1:BAN 20E6");
    wire.accepts("CH1:BAN TWE")
        .sets("SEL:CH2 OFF", "0")
        .sets("ACQ:MOD SAM", "SAM")
        .sets("TRIG:A:TYP EDG", "EDG");
    wire.sets("TRIG:A:MOD NORM", "NORM").sets("HOR:DEL:MOD OFF", "0");
  }

  void sets_time_base(const std::string& length) {
    wire.sets("HOR:RECO 1000000", length).sets("HOR:SCA 0.4", "400.0000E-3").sets("HOR:POS 50", "50.0000");
  }

  void selects_data() { wire.sets("DAT:SOU CH1", "CH1").sets("DAT:ENC RIB", "RIB").sets("DAT:WID 2", "2"); }

  /// The end of the data is set from the record's length, and each field is asked for by name.
  void describes(const std::string& points, const std::string& interval) {
    wire.sets("DAT:STAR 1", "1").answers("HOR:RECO?", points, 2).sets("DAT:STOP " + points, points);
    wire.answers("WFMO:NR_P?", points, 2)
        .answers("WFMO:YMU?", "15.6250E-6", 2)
        .answers("WFMO:YOF?", "-12.8000E+3", 2);
    wire.answers("WFMO:YZE?", "0.0E+0", 2)
        .answers("WFMO:XIN?", interval, 2)
        .answers("WFMO:XZE?", "-2.0000", 2);
  }

  void gives_curve(std::size_t points) {
    wire.answers("CURV?", block_of(points, {"\x19\x00", 2})).has_no_errors();
  }
};

TEST_F(Tektronix, ReadsTheWholeRecordByNamedFields) {
  sets_all_but_the_time_base();
  sets_time_base("1000000");
  set_up("TEKTRONIX,MDO3102,C01,CF:91.1CT FV:v1.30", 250'000);
  selects_data();
  describes("1000000", "4.0000E-6");
  wire.answers("WFMO:PT_O?", "0", 2);
  gives_curve(1'000'000);
  const Record record = read();
  EXPECT_NEAR(record.volts(record.codes[0]), 0.3, 1e-9);
  EXPECT_NEAR(record.time_s(750'000), 1.0, 1e-9);
}

TEST_F(Tektronix, AsksA2000SeriesForFullResolution) {
  sets_all_but_the_time_base();
  sets_time_base("1250000");
  set_up("TEKTRONIX,DPO2022B,C01,CF:91.1CT FV:v1.56", 250'000);
  selects_data();
  wire.sets("DAT:RESO FULL", "FULL");
  describes("1250000", "3.2000E-6");
  wire.answers("WFMO:PT_O?", "0", 2);
  gives_curve(1'250'000);
  EXPECT_EQ(read().codes.size(), 1'250'000U);
}

TEST_F(Tektronix, ATbsHasFifteenDivisionsAndItsOwnLengths) {
  sets_all_but_the_time_base();
  wire.sets("HOR:RECO 20000", "20000").sets("HOR:SCA 0.2", "200.0000E-3").sets("HOR:POS 50", "50");
  set_up("TEKTRONIX,TBS2102,C01,CF:91.1CT FV:v1.03; FPGA:v1.21; ", 10'000);
  selects_data();
  describes("20000", "160.0000E-6");
  gives_curve(20'000);
  EXPECT_EQ(read().start_s, -2);
}

TEST_F(Tektronix, RefusesARecordThatCoversOnlyPartOfTheShot) {
  sets_all_but_the_time_base();
  sets_time_base("1000000");
  set_up("TEKTRONIX,MDO3102,C01,CF:91.1CT FV:v1.30", 250'000);
  selects_data();
  describes("10000", "4.0000E-6");
  wire.answers("WFMO:PT_O?", "0", 2);
  gives_curve(10'000);
  EXPECT_TRUE(fails_with(InstrumentFault::bad_reply, "0.04 s of a 4 s shot", [&] { return read(); }));
}

TEST_F(Tektronix, ANewSeriesIsSetByHandAndPolledWithoutBlocking) {
  sets_all_but_the_time_base("CH1:PROBEF:EXTA 1");
  wire.sets("HOR:MOD MAN", "MAN");
  sets_time_base("1000000");
  set_up("TEKTRONIX,MSO22,C01,CF:91.1CT FV:1.42", 250'000);
  wire.sets("TRIG:A:EDGE:SOU CH1", "CH1")
      .sets("TRIG:A:LEV:CH1 0.035", "35.2000E-3")
      .sets("TRIG:A:EDGE:COUP DC", "DC")
      .sets("TRIG:A:EDGE:SLO RIS", "RIS");
  scope->set_trigger({.source = TriggerSource::channel, .channel = 1, .level_v = 0.035});
  wire.accepts("ACQ:STATE 0").sets("ACQ:STOPA SEQ", "SEQ").sends("ACQ:STATE 1");
  for (const char* state : {"ARM", "REA", "TRIG"}) {
    wire.answers("ACQ:STATE?", "1").answers("TRIG:STATE?", state);
  }
  wire.answers("ACQ:STATE?", "0", 2).has_no_errors();
  shoot();

  // A shot that was never seen under way counts only once its command is known to have arrived.
  wire.accepts("ACQ:STATE 0")
      .sets("ACQ:STOPA SEQ", "SEQ")
      .sends("ACQ:STATE 1")
      .answers("ACQ:STATE?", "0", 20);
  wire.accepts("ACQ:STATE 0").sets("ACQ:STOPA SEQ", "SEQ").answers("ACQ:STATE 1;*ESR?", "0");
  wire.answers("ACQ:STATE?", "0", 20).has_no_errors();
  shoot();
}

}  // namespace
}  // namespace etalon
