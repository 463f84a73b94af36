#include <gmock/gmock.h>

#include "tests/drivers/sim/client.hpp"

namespace etalon::sim {
namespace {

/// The peak voltage on the laser's input after these commands, judged by the current that it asks for.
double peak_on_laser_v(const BenchOptions& options, const std::vector<std::string>& commands) {
  const Bench bench(options);
  Client generator(bench, Role::generator);
  for (const std::string& command : commands) generator.send(command);
  Client(bench, Role::laser).send("SOUR:CURR 0;AM 1;:OUTP ON");
  return bench.truth().highest_demand_a / 0.15;
}

auto about(double volts) { return testing::DoubleNear(volts, 0.05 * volts); }

TEST(GeneratorTwins, HaveTheirMakersDefaults) {
  EXPECT_THAT(peak_on_laser_v({.generator = "keysight"}, {"OUTP 1"}), about(0.1));
  EXPECT_THAT(peak_on_laser_v({.generator = "rigol"}, {":OUTP1 ON"}), about(2.5));
  EXPECT_THAT(peak_on_laser_v({.generator = "siglent"}, {"C1:OUTP ON"}), about(2));
  EXPECT_THAT(peak_on_laser_v({.scope = "keysight", .generator = "scope"}, {":WGEN:OUTP 1"}), about(0.25));
  EXPECT_THAT(peak_on_laser_v({.scope = "rigol", .generator = "scope"}, {":SOUR1:OUTP:STAT 1"}), about(2.5));
}

TEST(GeneratorTwins, ALoadSettingOfFiftyOhmsDoublesAmplitudeAndOffset) {
  EXPECT_THAT(peak_on_laser_v({}, {"OUTP1:LOAD INF", "VOLT 0.1", "VOLT:OFFS 0.02", "OUTP 1"}), about(0.07));
  EXPECT_THAT(peak_on_laser_v({}, {"OUTP1:LOAD 50", "VOLT 0.1", "VOLT:OFFS 0.02", "OUTP 1"}), about(0.14));
  EXPECT_THAT(peak_on_laser_v({.generator = "siglent"}, {"C1:OUTP LOAD,50", "C1:BSWV AMP,0.1", "C1:OUTP ON"}),
              about(0.1));
  EXPECT_THAT(peak_on_laser_v({.generator = "scope"},
                              {":SOUR1:OUTP:IMP FIFTy", ":SOUR1:VOLT:AMPL 0.1", ":SOUR1:OUTP:STAT 1"}),
              about(0.1));
}

TEST(GeneratorTwins, OnlyTheFirstChannelReachesTheLaser) {
  EXPECT_EQ(peak_on_laser_v({.generator = "rigol"}, {":OUTP2 ON"}), 0);
}

TEST(GeneratorTwins, AnAmplitudeUnitLeftOnVrmsEnlargesTheRamp) {
  EXPECT_THAT(peak_on_laser_v({}, {"OUTP:LOAD INF", "FUNC RAMP", "VOLT:UNIT VRMS", "VOLT 0.1", "OUTP 1"}),
              about(0.1732));
}

TEST(KeysightGeneratorTwin, ChangingTheLoadChangesTheAmplitudeReadBack) {
  Client generator(Bench(), Role::generator);
  EXPECT_EQ(generator.ask("VOLT?;:FUNC:RAMP:SYMM?"), "+1.0000000000000E-01;+1.0000000000000E+02");
  EXPECT_EQ(generator.error_of("OUTP:LOAD INF"), 0);
  EXPECT_EQ(generator.ask("VOLT?;:OUTP:LOAD?"), "+2.0000000000000E-01;+9.9000000000000E+37");
}

TEST(KeysightGeneratorTwin, ApplySwitchesTheOutputOnAndMakesASawtooth) {
  Client generator(Bench(), Role::generator);
  generator.send("FUNC:RAMP:SYMM 50;:APPL:RAMP 0.5,0.1,0");
  EXPECT_EQ(generator.ask("OUTP?"), "1");
  EXPECT_EQ(generator.number("FUNC:RAMP:SYMM?"), 100);
}

TEST(KeysightGeneratorTwin, AmplitudePushesTheOffsetAside) {
  Client generator(Bench(), Role::generator);
  EXPECT_EQ(generator.error_of("VOLT:OFFS 4;:VOLT 8"), -221);
  EXPECT_EQ(generator.number("VOLT:OFFS?"), 1);
}

TEST(KeysightGeneratorTwin, The33220AHasNoChannelsNorTriangleAndItsRelayGlitches) {
  const Bench bench({.generator = "keysight-33220a"});
  Client generator(bench, Role::generator);
  EXPECT_EQ(generator.error_of("SOUR1:FUNC RAMP"), -113);
  EXPECT_EQ(generator.error_of("FUNC TRI"), -224);
  Client(bench, Role::laser).send("SOUR:CURR 0.1;AM 1;:OUTP ON");
  generator.send("OUTP 1");
  EXPECT_GT(bench.truth().highest_demand_a, 0.15);
}

TEST(RigolGeneratorTwin, AnswersAsItsSheetShows) {
  Client generator(Bench({.generator = "rigol"}), Role::generator);
  generator.send(":SOUR1:APPL:RAMP 0.5,0.1,0");
  EXPECT_EQ(generator.ask(":SOUR1:APPL?"), R"("RAMP,5.000000E-01,1.000000E-01,0.000000E+00,0.000000E+00")");
  EXPECT_EQ(generator.ask(":OUTP1?"), "OFF");
  EXPECT_EQ(generator.ask(":OUTP1:IMP?"), "9.900000E+37");
  EXPECT_EQ(generator.ask(":SYST:ERR?"), R"(0,"No error")");
}

TEST(SiglentGeneratorTwin, AnswersAsItsSheetShows) {
  Client generator(Bench({.generator = "siglent"}), Role::generator);
  generator.send("C1:BSWV WVTP,RAMP,SYM,50,FRQ,0.5,AMP,0.1,OFST,0");
  EXPECT_EQ(
      generator.ask("C1:BSWV?"),
      "C1:BSWV "
      "WVTP,RAMP,FRQ,0.5HZ,PERI,2S,AMP,0.1V,AMPVRMS,0.0289Vrms,OFST,0V,HLEV,0.05V,LLEV,-0.05V,PHSE,0,SYM,50");
  EXPECT_EQ(generator.ask("C1:OUTP?"), "C1:OUTP OFF,LOAD,HZ,PLRT,NOR");
  EXPECT_EQ(generator.ask("SYST:ERR?"), "(nothing)");
}

TEST(BuiltInGeneratorTwins, AreResetWithTheScopeAndAbsentFromOtherModels) {
  const Bench bench({.scope = "keysight", .generator = "scope"});
  Client scope(bench, Role::scope);
  EXPECT_EQ(scope.ask(":WGEN:OUTP 1;FREQ 0.5;FREQ?"), "+500.0000E-03");
  EXPECT_TRUE(bench.truth().generator_on);
  scope.send("*RST");
  EXPECT_FALSE(bench.truth().generator_on);
  EXPECT_EQ(Client(Bench(), Role::scope).error_of(":SOUR1:OUTP:STAT 1"), -113);
  EXPECT_THROW(Bench({.scope = "siglent", .generator = "scope"}), std::invalid_argument);
}

}  // namespace
}  // namespace etalon::sim
