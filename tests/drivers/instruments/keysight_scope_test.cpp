#include "tests/drivers/instruments/scope_fixture.hpp"

namespace etalon {
namespace {

using testing::fails_with;

class InfiniiVision : public testing::ScopeTest {
 protected:
  static constexpr const char* preamble =
      "+1,+0,+500000,+1,+4.40000000E-06,-1.10000000E+00,+0,+1.60000000E-05,+5.00000000E-01,+32768";

  InfiniiVision() : ScopeTest(testing::Acknowledgement{{"SYST:ERR?", "+0,\"No error\""}}) {
    wire.has_no_errors().sets(":CHAN1:DISP 1", "1").sets(":CHAN1:PROB 1", "+1.0E+00");
    wire.refuses(":CHAN1:IMP ONEM", "-113,\"Undefined header\"").sets(":CHAN1:COUP DC", "DC");
    wire.sets(":CHAN1:INV 0", "0")
        .sets(":CHAN1:BWL 1", "1")
        .sets(":CHAN2:DISP 0", "0")
        .sets(":ACQ:TYPE NORM", "NORM");
    wire.sets(":TRIG:MODE EDGE", "EDGE").sets(":TRIG:SWE NORM", "NORM").sets(":TIM:MODE MAIN", "MAIN");
    wire.sets(":TIM:REF CENT", "CENT").sets(":TIM:RANG 2.244", "+2.24E+00").sets(":TIM:POS 0", "+0.0E+00");
    set_up("AGILENT TECHNOLOGIES,DSO-X 2022A,MY1,02.50.2019022736", 250'000);
    wire.sets(":TRIG:EDGE:SOUR WGEN", "WGEN");
    scope->set_trigger({.source = TriggerSource::generator});
  }

  void is_armed() {
    wire.answers(":STOP;*OPC?", "1").answers(":AER?", "+1").answers(":TER?", "+1").sends(":SING");
  }

  void completes() {
    wire.answers(":OPER:COND?", "+4128")
        .answers(":TER?", "+1")
        .answers(":OPER:COND?", "+4128")
        .has_no_errors();
  }

  void begins_reading() {
    wire.sets(":WAV:SOUR CHAN1", "CHAN1").sets(":WAV:FORM WORD", "WORD").sets(":WAV:BYT LSBF", "LSBF");
    wire.sets(":WAV:UNS 1", "1").sets(":WAV:POIN:MODE RAW", "RAW").answers(":ACQ:POIN?", "+500000", 2);
    wire.accepts(":WAV:POIN MAX");
  }
};

TEST_F(InfiniiVision, CountsThePreamblesFieldsAndAsksAgain) {
  begins_reading();
  wire.answers(":WAV:PRE?", "+0").answers(":WAV:PRE?", preamble, 2);
  wire.answers(":WAV:DATA?", block_of(500'000, "\x6A\x98")).has_no_errors();
  const Record record = read();
  EXPECT_NEAR(record.volts(record.codes[0]), 0.6, 1e-9);
  EXPECT_NEAR(record.time_s(300'000), 0.22, 1e-9);
}

TEST_F(InfiniiVision, DropsHolesAtTheEndsAndRefusesOthers) {
  std::string block = block_of(500'000, "\x6A\x98");
  block.replace(11, 2, 2, '\0');
  begins_reading();
  wire.answers(":WAV:PRE?", preamble, 2).answers(":WAV:DATA?", block).has_no_errors();
  const Record record = read();
  EXPECT_EQ(record.codes.size(), 499'999U);
  EXPECT_NEAR(record.time_s(299'999), 0.22, 1e-9);

  block.replace(1011, 2, 2, '\0');
  begins_reading();
  wire.answers(":WAV:PRE?", preamble, 2).answers(":WAV:DATA?", block).has_no_errors();
  EXPECT_TRUE(fails_with(InstrumentFault::bad_reply, "gaps", [&] { return read(); }));
}

TEST_F(InfiniiVision, PollsApartFromSingleAndNoFasterThanEvery100Ms) {
  // A lower bound, which no load on the machine can break.
  const BenchClock clock(10);
  wire.has_no_errors().sets(":CHAN1:DISP 1", "1").sets(":CHAN1:PROB 1", "1").sets(":CHAN1:IMP ONEM", "ONEM");
  wire.sets(":CHAN1:COUP DC", "DC")
      .sets(":CHAN1:INV 0", "0")
      .sets(":CHAN1:BWL 1", "1")
      .sets(":CHAN2:DISP 0", "0")
      .sets(":ACQ:TYPE NORM", "NORM");
  wire.sets(":TRIG:MODE EDGE", "EDGE").sets(":TRIG:SWE NORM", "NORM").sets(":TIM:MODE MAIN", "MAIN");
  wire.sets(":TIM:REF CENT", "CENT").sets(":TIM:RANG 2.04", "2.04").sets(":TIM:POS 0", "0");
  scope = make_scope(wire, parse_identity("KEYSIGHT TECHNOLOGIES,DSOX1102A,CN1,01.20"), {.clock = clock});
  scope->set_up({.channels = {1}, .span_s = 2});
  is_armed();
  wire.answers(":OPER:COND?", "+8", 3);
  completes();
  const Seconds start = clock.now();
  shoot();
  EXPECT_GE((clock.now() - start).count(), 0.6);
}

TEST_F(InfiniiVision, NeedsNoOtherStateWhenTheTriggerHasLatched) {
  is_armed();
  completes();
  shoot();
}

TEST_F(InfiniiVision, TakesNoOldRecordWhenItWasStoppedByHand) {
  is_armed();
  wire.answers(":OPER:COND?", "+40");
  for (int i = 0; i < 20; ++i) wire.answers(":OPER:COND?", "+0").answers(":TER?", "+0");
  is_armed();
  completes();
  shoot();
}

}  // namespace
}  // namespace etalon
