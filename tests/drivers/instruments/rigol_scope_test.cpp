#include "tests/drivers/instruments/scope_fixture.hpp"

namespace etalon {
namespace {

using testing::fails_with;

class RigolScopeTest : public testing::ScopeTest {
 protected:
  RigolScopeTest() : ScopeTest({{"*OPC?", "1"}, {"SYST:ERR?", "0,\"No error\""}}) {}

  void sets_channels(int count) {
    wire.has_no_errors().sets(":CHAN1:DISP ON", "1").sets(":CHAN1:PROB 1", "1.000000e+00");
    wire.sets(":CHAN1:COUP DC", "DC").sets(":CHAN1:INV OFF", "0").sets(":CHAN1:BWL 20M", "20M");
    for (int channel = 2; channel <= count; ++channel) {
      wire.sets(fmt::format(":CHAN{}:DISP OFF", channel), "0");
    }
    wire.sets(":TIM:MODE MAIN", "MAIN");
  }

  void starts_running() {
    wire.sets(":ACQ:TYPE NORM", "NORM")
        .sets(":TRIG:MODE EDGE", "EDGE")
        .sets(":TRIG:EDGE:SOUR CHAN1", "CHAN1");
    wire.accepts(":STOP").sets(":TRIG:SWE AUTO", "AUTO").accepts(":RUN");
    passes_through({"STOP", "AUTO"});
  }

  void passes_through(std::initializer_list<const char*> states) {
    for (const char* state : states) wire.answers(":TRIG:STAT?", state);
  }

  void gives_chunk(std::size_t first, std::size_t last, const std::string& block) {
    wire.sends(fmt::format(":WAV:STAR {}", first))
        .sends(fmt::format(":WAV:STOP {}", last))
        .answers(":WAV:DATA?", block);
  }
};

class Ds1000z : public RigolScopeTest {
 protected:
  static constexpr const char* preamble = "0,2,300000,1,8.000000e-06,-1.200000e+00,0,4.000000e-02,-75,127";

  Ds1000z() {
    sets_channels(4);
    starts_running();
    wire.sets(":ACQ:MDEP 1200000", "1200000").sets(":TIM:MAIN:SCAL 0.2", "2.000000e-01");
    wire.sets(":TIM:MAIN:OFFS 0", "0.000000e+00");
    set_up("RIGOL TECHNOLOGIES,DS1054Z,DS1ZA1,00.04.04.SP4", 250'000);
  }

  void triggers_on_channel() {
    wire.sets(":TRIG:EDGE:SOUR CHAN1", "CHAN1")
        .sets(":TRIG:COUP DC", "DC")
        .sets(":TRIG:EDGE:SLOP POS", "POS")
        .sets(":TRIG:EDGE:LEV 0.035", "3.520000e-02");
    scope->set_trigger({.source = TriggerSource::channel, .channel = 1, .level_v = 0.035});
  }

  void begins_reading() {
    wire.sets(":WAV:SOUR CHAN1", "CHAN1").sets(":WAV:FORM BYTE", "BYTE").answers(":ACQ:MDEP?", "300000", 2);
  }
  void describes(const std::string& reply) {
    wire.sets(":WAV:MODE RAW", "RAW").answers(":WAV:PRE?", reply, 2);
  }
  void gives_last_chunk() {
    gives_chunk(250'001, 300'000, block_of(50'000, "\x8F"));
    wire.has_no_errors();
  }
  void gives_data() {
    gives_chunk(1, 250'000, block_of(250'000, "\x8E"));
    gives_last_chunk();
  }

  void expect_the_sheets_example() {
    const Record record = read();
    ASSERT_EQ(record.codes.size(), 300'000U);
    EXPECT_NEAR(record.volts(record.codes[249'999]), 3.6, 1e-9);
    EXPECT_NEAR(record.volts(record.codes[250'000]), 3.64, 1e-9);
    EXPECT_NEAR(record.time_s(200'000), 0.4, 1e-9);
  }
};

TEST_F(Ds1000z, ReadsItsWholeMemoryInChunks) {
  begins_reading();
  describes(preamble);
  gives_data();
  expect_the_sheets_example();
}

TEST_F(Ds1000z, NeverAssumesTheReferenceCode) {
  begins_reading();
  describes("0,2,300000,1,8.000000e-06,-1.200000e+00,0,4.000000e-02,-44,96");
  gives_data();
  expect_the_sheets_example();
}

TEST_F(Ds1000z, WaitsWhileThePreamblesPointsGrow) {
  begins_reading();
  describes("0,2,187000,1,8.000000e-06,-1.200000e+00,0,4.000000e-02,-75,127");
  describes(preamble);
  gives_data();
  expect_the_sheets_example();
}

TEST_F(Ds1000z, TakesTheCountFromTheDepthWhenThePreambleGivesTheScreens) {
  begins_reading();
  describes("0,2,1200,1,2.000000e-03,-1.200000e+00,0,4.000000e-02,-75,127");
  wire.answers(":ACQ:SRAT?", "1.250000e+05", 2);
  gives_data();
  expect_the_sheets_example();
}

TEST_F(Ds1000z, AsksAgainForAPreambleThatWasCut) {
  begins_reading();
  describes(std::string(preamble).substr(0, 52));
  describes(std::string(preamble).substr(0, 61));  // Within the last field.
  describes(preamble);
  gives_data();
  expect_the_sheets_example();
}

TEST_F(Ds1000z, TakesAnEmptyBlockForNotYetAndAShortOneForDamage) {
  begins_reading();
  describes(preamble);
  gives_chunk(1, 250'000, "#9000000000");
  wire.answers(":WAV:DATA?", block_of(1200, "\x01"));
  gives_data();
  expect_the_sheets_example();
  EXPECT_EQ(wire.clears(), 1);
}

TEST_F(Ds1000z, IsCancelledOnlyBetweenChunks) {
  /// Cancels as a block is asked for.
  struct Canceller : Transport {
    void write(std::string_view message, std::chrono::milliseconds timeout) override {
      if (message == ":WAV:DATA?") source.request_stop();
      wire->write(message, timeout);
    }
    std::string read(std::chrono::milliseconds timeout) override { return wire->read(timeout); }
    void clear(std::chrono::milliseconds timeout) override { wire->clear(timeout); }
    Transport* wire = nullptr;
    std::stop_source source;
  } canceller;
  canceller.wire = &wire;
  sets_channels(2);
  starts_running();
  wire.sets(":ACQ:MDEP 12000", "12000").sets(":TIM:MAIN:SCAL 0.2", "0.2").sets(":TIM:MAIN:OFFS 0", "0");
  scope = make_scope(canceller, parse_identity("RIGOL TECHNOLOGIES,DS1202Z-E,DS1,00.06"), testing::hurried());
  scope->set_up({.channels = {1}, .span_s = 2.2});
  begins_reading();
  describes(preamble);
  gives_chunk(1, 250'000, block_of(250'000, "\x8E"));
  EXPECT_THROW(static_cast<void>(scope->read(1, canceller.source.get_token())), Cancelled);
  wire.sends("*CLS").write("*CLS", {});  // Would throw had the block been left unread.
}

TEST_F(Ds1000z, AcceptsStopOnlyAfterAnotherStateAndNotTd) {
  triggers_on_channel();
  wire.sends(":SING");
  passes_through({"STOP", "STOP", "STOP", "RUN", "WAIT", "TD", "TD", "TD", "STOP", "STOP"});
  wire.has_no_errors();
  shoot();
}

TEST_F(Ds1000z, ShootsAgainFromRunningIfTheHostSleptThroughEveryState) {
  triggers_on_channel();
  wire.sends(":SING").answers(":TRIG:STAT?", "STOP", 20);
  wire.accepts(":STOP").sets(":TRIG:SWE AUTO", "AUTO").accepts(":RUN").answers(":TRIG:STAT?", "TD");
  wire.sends(":SING").answers(":TRIG:STAT?", "STOP", 20).has_no_errors();
  shoot();
}

TEST_F(Ds1000z, ForcesAShotOnceItIsArmed) {
  wire.sends(":SING");
  passes_through({"RUN", "WAIT"});
  wire.sends(":TFOR");
  passes_through({"TD", "STOP", "STOP"});
  wire.has_no_errors();
  shoot();
}

TEST_F(Ds1000z, NamesAMissingTriggerAfterTwoSpansAndItsPatience) {
  triggers_on_channel();
  wire.sends(":SING").answers(":TRIG:STAT?", "WAIT", 120);
  EXPECT_TRUE(
      fails_with(InstrumentFault::no_trigger, "ramp reaches the scope", [&] { scope->shoot(2.05, {}); }));
}

TEST_F(Ds1000z, GoesToAWiderScaleWhereTheOffsetCannotReach) {
  wire.sets(":CHAN1:SCAL 0.2", "2.000000e-01").sets(":CHAN1:OFFS -5", "-2.000000e+00");
  wire.sets(":CHAN1:SCAL 0.5", "5.000000e-01").sets(":CHAN1:OFFS -5", "-5.000000e+00");
  const Window window = scope->set_window(1, {4.5, 5.5});
  EXPECT_DOUBLE_EQ(window.low_v, 3);
  EXPECT_DOUBLE_EQ(window.high_v, 7);
}

TEST_F(Ds1000z, RefusesARecordScaledUnlikeItsRange) {
  wire.sets(":CHAN1:SCAL 0.01", "1.000000e-02").sets(":CHAN1:OFFS 0", "0.000000e+00");
  scope->set_window(1, {-0.04, 0.04});
  begins_reading();
  describes(preamble);
  gives_data();
  EXPECT_TRUE(fails_with(InstrumentFault::bad_reply, "not what it was set to", [&] { return read(); }));
}

TEST_F(Ds1000z, HasFourChannelsAndNoTriggerInput) {
  EXPECT_THROW(scope->set_up({.channels = {5}, .span_s = 2.2}), std::invalid_argument);
  EXPECT_TRUE(fails_with(InstrumentFault::unsupported, "wire the ramp",
                         [&] { scope->set_trigger({.source = TriggerSource::external}); }));
}

class Dho800 : public RigolScopeTest {
 protected:
  Dho800() {
    sets_channels(2);
    wire.sets(":TIM:ROLL 0", "0");
    starts_running();
    wire.sets(":ACQ:MDEP 1M", "1.0000E+06")
        .sets(":TIM:VERN ON", "1")
        .sets(":TIM:MAIN:SCAL 0.25", "2.500000E-01");
    wire.sets(":TIM:MAIN:OFFS 0", "0.000000E+00");
    set_up("RIGOL TECHNOLOGIES,DHO802,DHO8A1,00.01.04", 250'000);
    wire.sets(":WAV:SOUR CHAN1", "CHAN1")
        .sets(":WAV:FORM WORD", "WORD")
        .answers(":ACQ:MDEP?", "2.5000E+05", 2);
  }

  void describes(const std::string& points, const std::string& interval) {
    wire.sets(":WAV:MODE NORM", "NORM").sets(":WAV:MODE RAW", "RAW");
    wire.answers(":WAV:PRE?",
                 "1,2," + points + ",1," + interval + ",-1.25E+00,0.000000E-12,6.6667E-06,-22718,32768", 2);
  }

  void expect_the_sheets_example() {
    gives_chunk(1, 125'000, block_of(125'000, "\xF4\x52"));
    gives_chunk(125'001, 250'000, block_of(125'000, "\xF4\x52"));
    wire.has_no_errors();
    const Record record = read();
    ASSERT_EQ(record.codes.size(), 250'000U);
    EXPECT_NEAR(record.volts(record.codes.back()), 0.07457, 1e-5);
    EXPECT_DOUBLE_EQ(record.interval_s, 1e-5);
  }
};

TEST_F(Dho800, AsksAgainWhenTheIntervalIsZero) {
  describes("250000", "0.000000E+00");
  describes("250000", "1.000000E-05");
  expect_the_sheets_example();
}

TEST_F(Dho800, TakesTheCountFromTheDepthWhenThePreambleGivesAChunks) {
  describes("125000", "1.000000E-05");
  wire.answers(":ACQ:SRAT?", "1.0000E+05", 2);
  expect_the_sheets_example();
}

}  // namespace
}  // namespace etalon
