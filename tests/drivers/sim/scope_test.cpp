// The faults of each scope. That their records mean what the manuals say is in e2e/test_simulator.py.
#include <gmock/gmock.h>

#include <sstream>

#include "tests/drivers/sim/client.hpp"

namespace etalon::sim {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

Client scope_on_ramp(const std::string& name, double speed = 1000) {
  return {Bench({.speed = speed, .scope = name, .generator = "manual"}), Role::scope};
}

std::string preamble_field(Client& scope, int index) {
  std::istringstream fields(scope.ask(":WAV:PRE?"));
  std::string field;
  for (int i = 0; i <= index; ++i) std::getline(fields, field, ',');
  return field;
}

void take_rigol_shot(Client& scope) {
  scope.send(":SING");
  scope.await(":TRIG:STAT?", "TD");
  scope.await(":TRIG:STAT?", "STOP");
}

constexpr const char* rigol_setup = ":TRIG:EDGE:SOUR CHAN2;:TIM:MAIN:SCAL 0.2;:WAV:MODE RAW";

TEST(RigolScopeTwin, ShowsAStaleStopAndThenEveryStateHoweverLateItIsAsked) {
  Client scope = scope_on_ramp("rigol", 1e6);
  scope.send(rigol_setup);
  scope.send(":STOP;:SING");
  std::this_thread::sleep_for(std::chrono::milliseconds(1));
  for (const char* state : {"STOP", "RUN", "WAIT", "TD", "STOP", "STOP"}) {
    EXPECT_EQ(scope.ask(":TRIG:STAT?"), state);
  }
}

TEST(RigolScopeTwin, TakesADepthOnlyWhileRunningAndCountsTheTriggerAsAChannel) {
  Client scope = scope_on_ramp("rigol");
  EXPECT_EQ(scope.ask(":STOP;:ACQ:MDEP 12000;MDEP?"), "AUTO");
  EXPECT_EQ(scope.ask(":RUN;:ACQ:MDEP 12000;MDEP?"), "12000");
  EXPECT_EQ(scope.ask(":TRIG:EDGE:SOUR CHAN2;:ACQ:MDEP?"), "6000");
  EXPECT_NE(scope.error_of(":ACQ:MDEP 12000"), 0);
  scope.send(":CHAN3:DISP ON;:ACQ:MDEP 300000;:TIM:MAIN:SCAL 0.22");
  EXPECT_EQ(scope.number(":ACQ:SRAT?"), 125e3);
}

TEST(RigolScopeTwin, GivesNoMemoryDuringAShot) {
  Client scope = scope_on_ramp("rigol", 0.01);
  scope.send(rigol_setup);
  scope.send(":SING");
  EXPECT_LT(std::stoi(preamble_field(scope, 2)), 60'000);
  EXPECT_EQ(scope.ask(":WAV:DATA?"), "#9000000000");
}

TEST(RigolScopeTwin, LimitsAChunkAndTheScreen) {
  Client scope = scope_on_ramp("rigol");
  scope.send(rigol_setup);
  scope.send(":ACQ:MDEP 600000");
  take_rigol_shot(scope);
  EXPECT_THAT(scope.ask(":WAV:STAR 1;STOP 250000;DATA?"), StartsWith("#9000250000"));
  EXPECT_EQ(scope.ask(":WAV:STOP 250001;DATA?"), "#9000000000");
  EXPECT_THAT(scope.ask(":WAV:MODE NORM;DATA?"), StartsWith("#9000001200"));
}

TEST(RigolScopeTwin, OldFirmwareMiscountsARawRecord) {
  Client scope = scope_on_ramp("rigol-old");
  scope.send(rigol_setup);
  take_rigol_shot(scope);
  EXPECT_EQ(preamble_field(scope, 2), "1200");
  EXPECT_THAT(scope.ask(":WAV:STOP 60000;DATA?"), StartsWith("#9000060000"));
}

TEST(RigolScopeTwin, WaitsForEverWithoutATriggerUntilOneIsForced) {
  Bench bench({.speed = 1e6, .generator = "manual"});
  bench.inject({.kind = FaultKind::no_trigger});
  Client scope(bench, Role::scope);
  scope.send(rigol_setup);
  scope.send(":SING");
  scope.await(":TRIG:STAT?", "WAIT");
  std::this_thread::sleep_for(std::chrono::milliseconds(1));
  EXPECT_EQ(scope.ask(":TRIG:STAT?"), "WAIT");
  scope.send(":TFOR");
  scope.await(":TRIG:STAT?", "STOP");
}

TEST(DhoTwin, LosesTheIntervalAtTimesAndMiscountsAfterChunks) {
  Client scope = scope_on_ramp("rigol-dho");
  scope.send(rigol_setup);
  scope.send(":ACQ:MDEP 1M;:ACQ:MDEP 100k;:WAV:FORM WORD");
  take_rigol_shot(scope);
  take_rigol_shot(scope);
  EXPECT_EQ(std::stod(preamble_field(scope, 4)), 0);
  EXPECT_EQ(std::stod(preamble_field(scope, 4)), 2e-5);
  EXPECT_THAT(scope.ask(":WAV:STOP 500;DATA?"), StartsWith("#9000001000"));
  EXPECT_EQ(preamble_field(scope, 2), "500");
  scope.send(":WAV:MODE NORM;MODE RAW");
  EXPECT_EQ(preamble_field(scope, 2), "100000");
}

constexpr const char* keysight_setup = ":TRIG:SWE NORM;EDGE:SOUR CHAN2;:TIM:RANG 2.2;:STOP";

TEST(KeysightScopeTwin, LatchesItsEventsAndAtTimesLosesThePreamble) {
  Client scope = scope_on_ramp("keysight");
  scope.send(keysight_setup);
  EXPECT_EQ(scope.ask(":AER?;:TER?;:AER?;:TER?"), "+1;+1;+0;+0");
  for (int shot = 0; shot < 2; ++shot) {
    scope.send(":SING");
    scope.await(":OPER:COND?", "+0");
  }
  EXPECT_EQ(scope.ask(":AER?;:TER?"), "+1;+1");
  EXPECT_EQ(scope.ask(":WAV:PRE?"), "+0");
  EXPECT_EQ(preamble_field(scope, 2), "+1000");
  EXPECT_EQ(scope.ask(":WAV:POIN MAX;POIN?"), "+62500");
  EXPECT_EQ(scope.ask(":WAV:POIN:MODE RAW;:WAV:POIN?"), "+1000000");
  EXPECT_EQ(scope.ask(":ACQ:TYPE AVER;:WAV:POIN?"), "+0");
}

TEST(KeysightScopeTwin, NeverTriggersIfPolledInTheMessageThatArmsIt) {
  Client scope = scope_on_ramp("keysight", 1e6);
  scope.send(keysight_setup);
  EXPECT_EQ(scope.ask(":SING;:OPER:COND?"), "+8");
  std::this_thread::sleep_for(std::chrono::milliseconds(1));
  EXPECT_EQ(scope.ask(":OPER:COND?"), "+40");
}

TEST(KeysightScopeTwin, DigitiseBlocksEverythingUntilADeviceClear) {
  Client scope = scope_on_ramp("keysight");
  scope.send(keysight_setup);
  scope.send(":DIG;*OPC?");
  EXPECT_EQ(scope.connection().receive(std::chrono::seconds(60)), "1\n");
  scope.send(":TRIG:EDGE:LEV 5;:DIG");
  EXPECT_EQ(scope.ask("*IDN?"), "(nothing)");
  scope.connection().clear();
  EXPECT_THAT(scope.ask("*IDN?"), HasSubstr("DSOX1204G"));
}

void take_tek_shot(Client& scope) {
  scope.send("HEAD OFF;:TRIG:A:MOD NORM;EDGE:SOU CH2;:HOR:SCA 0.4;RECO 1000000;:ACQ:STOPA SEQ;STATE 1;*OPC?");
  ASSERT_EQ(scope.connection().receive(std::chrono::seconds(60)), "1\n");
}

TEST(TektronixTwin, RepliesCarryTheCommandUntilToldOtherwise) {
  Client scope = scope_on_ramp("tektronix");
  EXPECT_EQ(scope.ask("ACQ:MOD?"), ":ACQUIRE:MODE SAMPLE");
  EXPECT_EQ(scope.ask("VERB OFF;:ACQUI:MOD?"), ":ACQ:MOD SAM");
  EXPECT_EQ(scope.ask("HEAD OFF;:ACQ:MOD?"), "SAM");
}

TEST(ScopeTwins, AreSeenRunningOnceHoweverLateTheyAreAsked) {
  Client tektronix = scope_on_ramp("tektronix", 1e6);
  Client keysight = scope_on_ramp("keysight", 1e6);
  take_tek_shot(tektronix);
  EXPECT_EQ(tektronix.ask("ACQ:STATE?;STATE 1"), "0");
  keysight.send(keysight_setup);
  keysight.send(":SING");
  std::this_thread::sleep_for(std::chrono::milliseconds(1));
  EXPECT_EQ(tektronix.ask("ACQ:STATE?;STATE?"), "1;0");
  EXPECT_EQ(keysight.ask(":OPER:COND?;COND?"), "+8;+0");
}

TEST(TektronixTwin, AnOldStopCutsTheRecordAndTheCountAgrees) {
  Client scope = scope_on_ramp("tektronix");
  take_tek_shot(scope);
  EXPECT_EQ(scope.ask("HOR:RECO?;:WFMO:NR_P?"), "1000000;10000");
  EXPECT_THAT(scope.ask("CURV?"), StartsWith("#510000"));
}

TEST(TektronixTwin, AHiddenChannelGivesAnEventThatEsrReleases) {
  Client scope = scope_on_ramp("tektronix");
  take_tek_shot(scope);
  EXPECT_EQ(scope.ask("DAT:SOU CH4;:CURV?"), "(nothing)");
  EXPECT_THAT(scope.ask("ALLEV?"), StartsWith("1,"));
  EXPECT_EQ(scope.ask("*ESR?"), "16");
  EXPECT_THAT(scope.ask("ALLEV?"), StartsWith("221,"));
  EXPECT_EQ(scope.ask("ALLEV?"), R"(0,"No events to report - queue empty")");
}

TEST(TektronixTwin, SeriesDiffer) {
  Client dpo = scope_on_ramp("tektronix-dpo");
  take_tek_shot(dpo);
  EXPECT_EQ(dpo.ask("DAT:STOP 1250000;:WFMO:NR_P?;:DAT:RESO FULL;:WFMO:NR_P?"), "6250;1250000");
  EXPECT_EQ(scope_on_ramp("tektronix-tbs").ask("WFMO:PT_O?"), "(nothing)");
  EXPECT_EQ(scope_on_ramp("tektronix-mso4").ask("HEAD 0;:HOR:RECO 5000;RECO?;MODE MAN;RECO 5000;RECO?"),
            "10000;5000");
}

TEST(SiglentScopeTwin, RepliesCarryHeadersAndUnitsUntilToldOtherwise) {
  Client scope = scope_on_ramp("siglent");
  EXPECT_EQ(scope.ask("C1:VDIV 1.0412V;C1:VOLT_DIV?"), "C1:VDIV 1.04E+00V");
  EXPECT_THAT(scope.ask("C1:WF? DAT2"), StartsWith("C1:WF DAT2,#9"));
  EXPECT_EQ(scope.ask("CHDR OFF;C1:VDIV?"), "1.04E+00");
  EXPECT_THAT(scope.ask_raw("WFSU NP,4;C1:WF? DAT2"),
              testing::AllOf(StartsWith("DAT2,#9000000004"), testing::SizeIs(22), testing::EndsWith("\n\n")));
  scope.send("SYST:ERR?");
  EXPECT_EQ(scope.ask("CMR?;CMR?"), "1;0");
}

TEST(SiglentScopeTwin, RollsAtSlowTimebasesUntilTheKeyIsPressed) {
  Client scope = scope_on_ramp("siglent");
  scope.send("CHDR OFF;TRSE EDGE,SR,C2,HT,OFF;TDIV 2.00E-01;TRMD SINGLE");
  EXPECT_EQ(scope.ask("SAST?"), "Roll");
  EXPECT_NE(std::stoul(scope.ask("LED?"), nullptr, 16) & 0x400U, 0);
  scope.send("SY_FP 49,1;TRMD SINGLE");
  scope.await("SAST?", "Stop");
  EXPECT_EQ(scope.ask("MSIZ 14M;MSIZ?;TRMD AUTO;MSIZ 14M;MSIZ?"), "14K;14M");
}

TEST(SiglentScopeTwin, OverANetworkItDropsATransferAndCrashesOnFastPolling) {
  Client scope = scope_on_ramp("siglent-lan", 0.01);
  EXPECT_THAT(scope.ask("C1:WF? DAT2"), HasSubstr("#9"));
  EXPECT_EQ(scope.ask("C1:WF? DAT2"), "(nothing)");
  EXPECT_THAT(scope.ask("C1:WF? DAT2"), HasSubstr("#9"));
  std::string polls;
  for (int i = 0; i < 60; ++i) polls += "SAST?;";
  (void)scope.ask(polls);
  EXPECT_EQ(scope.ask("*IDN?"), "(nothing)");
}

}  // namespace
}  // namespace etalon::sim
