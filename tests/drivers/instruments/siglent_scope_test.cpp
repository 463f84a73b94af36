#include "tests/drivers/instruments/scope_fixture.hpp"

namespace etalon {
namespace {

using testing::fails_with;

class SiglentSds : public testing::ScopeTest {
 protected:
  SiglentSds() : ScopeTest({{"CMR?", "0"}, {"EXR?", "0"}}) {
    wire.sends("CHDR OFF").has_no_errors().answers("CHDR?", "OFF").sets("TRMD AUTO", "AUTO");
    wire.sets("C1:TRA ON", "ON")
        .sets("C1:ATTN 1", "1")
        .sets("C1:CPL D1M", "D1M")
        .sets("C1:INVS OFF", "OFF")
        .accepts("BWL C1,ON");
    wire.sets("C2:TRA OFF", "OFF").sets("TRSE EDGE,SR,C1,HT,OFF", "EDGE,SR,C1,HT,OFF");
    wire.sets("ACQW SAMPLING", "SAMPLING").sets("TDIV 0.2", "2.00E-01");
    wire.answers("SAST?", "Roll").accepts("SY_FP 49,1");
  }

  void leaves_roll_mode() {
    wire.answers("SAST?", "Auto").sets("TRDL 0", "0.00E+00").sets("MSIZ 7K", "14M").sets("MSIZ 14K", "14K");
    set_up(identity, 5000);
  }

  void describes() {
    wire.answers("C1:VDIV?", "1.00E-01", 2)
        .answers("C1:OFST?", "-5.00E-01", 2)
        .answers("SARA?", "10.0kSa/s", 2);
    wire.answers("TDIV?", "2.00E-01", 2).answers("SANU? C1", "2.80E+04", 2);
  }

  void selects(const std::string& piece) {
    wire.sends("WFSU SP,0," + piece).answers("WFSU?", "SP,0," + piece);
  }
  void gives(std::size_t count) { wire.answers("C1:WF? DAT2", "DAT2," + block_of(count, "\xF6") + "\n"); }

  void expect_the_sheets_example() {
    selects("NP,8000,FP,20000");
    gives(8000);
    wire.has_no_errors();
    const Record record = read();
    ASSERT_EQ(record.codes.size(), 28'000U);
    EXPECT_NEAR(record.volts(record.codes.back()), 0.46, 1e-9);
    EXPECT_NEAR(record.time_s(16'000), 0.2, 1e-9);
  }

  static constexpr const char* identity = "Siglent Technologies,SDS1202X-E,SDS1E1,8.1.6.1.35R2";
};

TEST_F(SiglentSds, SaysSoIfItGoesOnRolling) {
  wire.answers("SAST?", "Roll");
  EXPECT_TRUE(fails_with(InstrumentFault::rejected, "Roll key", [&] { set_up(identity, 5000); }));
}

TEST_F(SiglentSds, PacesItsCommands) {
  const BenchClock clock(10);
  wire.answers("SAST?", "Auto").sets("TRDL 0", "0.00E+00").sets("MSIZ 7K", "7K");
  make_scope(wire, parse_identity(identity), {.clock = clock})->set_up({.channels = {1}, .span_s = 2.2});
  EXPECT_GE(clock.now().count(), 1.1);  // Over fifty messages 10 ms apart, and 0.6 s to leave roll mode.
}

TEST_F(SiglentSds, ReadsInPiecesShorterThanThoseThatFail) {
  leaves_roll_mode();
  describes();
  selects("NP,20000,FP,0");
  gives(20'000);
  expect_the_sheets_example();
}

TEST_F(SiglentSds, AsksOnceMoreForAWaveformThatItDropped) {
  leaves_roll_mode();
  describes();
  selects("NP,20000,FP,0");
  wire.ignores("C1:WF? DAT2");
  selects("NP,20000,FP,0");
  gives(20'000);
  expect_the_sheets_example();
}

TEST_F(SiglentSds, NeverTakesOnePieceForAnother) {
  leaves_roll_mode();
  describes();
  wire.sends("WFSU SP,0,NP,20000,FP,0").answers("WFSU?", "SP,0,NP,20000,FP,20000");
  selects("NP,20000,FP,0");
  gives(20'000);
  expect_the_sheets_example();
}

TEST_F(SiglentSds, ClearsItsEventsBeforeArmingAndWaitsForANewRecord) {
  leaves_roll_mode();
  wire.sets("TRSE EDGE,SR,EX,HT,OFF", "EDGE,SR,EX,HT,OFF")
      .sets("EX:TRCP DC", "DC")
      .sets("EX:TRSL POS", "POS")
      .sets("EX:TRLV 1", "1.00E+00");
  scope->set_trigger({.source = TriggerSource::external, .level_v = 1});
  wire.sends("STOP")
      .answers("INR?", "8193")
      .sends("TRMD SINGLE")
      .answers("SAST?", "Stop")
      .answers("INR?", "0");
  for (const char* state : {"Arm", "Ready", "Trig'd", "Stop"}) wire.answers("SAST?", state);
  wire.answers("INR?", "8193").has_no_errors();
  shoot();
}

TEST(ScopeTable, ChoosesByIdentity) {
  const auto family = [](const char* identity) {
    const ScopeFamily* row = find_scope_family(parse_identity(identity));
    return row == nullptr ? "none" : row->name;
  };
  EXPECT_EQ(family("RIGOL TECHNOLOGIES,MSO1104Z-S Plus,1,1"), "Rigol DS1000Z");
  EXPECT_EQ(family("RIGOL TECHNOLOGIES,DHO924S,1,1"), "Rigol DHO800/900");
  EXPECT_EQ(family("AGILENT TECHNOLOGIES,MSO-X 3014A,1,1"), "Keysight InfiniiVision");
  EXPECT_EQ(family("KEYSIGHT TECHNOLOGIES,EDUX1052G,1,1"), "Keysight InfiniiVision");
  EXPECT_EQ(family("Siglent Technologies,SDS1104X-E,1,1"), "Siglent SDS1000X-E");
  EXPECT_EQ(family("RIGOL TECHNOLOGIES,DS1052E,1,1"), "none");
  EXPECT_EQ(family("Siglent Technologies,SDG1032X,1,1"), "none");
}

}  // namespace
}  // namespace etalon
