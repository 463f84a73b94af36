// The generators' drivers against their twins, with habits put in between.
#include "drivers/generator/generator_table.hpp"
#include "tests/drivers/instruments/proxy.hpp"

namespace etalon::testing {
namespace {

/// A twin's name, or "scope-" and that of a scope with a generator built in.
struct GeneratorRig : ProxiedBench {
  explicit GeneratorRig(const std::string& name)
      : ProxiedBench(name.starts_with("scope-")
                         ? sim::BenchOptions{.scope = name.substr(6), .generator = "scope"}
                         : sim::BenchOptions{.generator = name},
                     sim::Role::generator) {}

  Ramp start(const Ramp& ramp = {}) {
    return make_generator(wire, identify(wire, "generator", options), options)->start(ramp);
  }
};

std::vector<std::string> linked_generators() {
  std::vector<std::string> names{"scope-rigol", "scope-keysight"};
  for (const std::string& name : sim::generator_names()) {
    if (name != sim::built_in_generator && name != sim::manual_generator) names.push_back(name);
  }
  return names;
}

class AnyGenerator : public ::testing::TestWithParam<std::string> {
 protected:
  GeneratorRig rig{GetParam()};
};
INSTANTIATE_TEST_SUITE_P(Twins, AnyGenerator, ::testing::ValuesIn(linked_generators()), name_of_twin);

TEST_P(AnyGenerator, SwitchesOnLastWithNoWarning) {
  EXPECT_EQ(rig.start({.terminated = true}).amplitude_vpp, 0.1);
  EXPECT_TRUE(rig.bench.truth().generator_on);
  EXPECT_THAT(*std::ranges::find_if(rig.wire.sent.rbegin(), rig.wire.sent.rend(), Proxy::is_setting),
              ::testing::ContainsRegex("OUTP[^ ]* (ON|1)$"));
  EXPECT_THAT(rig.warnings(), ::testing::IsEmpty());
}

TEST_P(AnyGenerator, MayBeLateToApplyEverySetting) {
  rig.wire.apply_settings_late(6);
  EXPECT_EQ(rig.start().frequency_hz, 0.5);
  EXPECT_TRUE(rig.bench.truth().generator_on);
}

TEST_P(AnyGenerator, MayDropEachSettingOnce) {
  rig.wire.habit = [&](const std::string& message) {
    return Proxy::is_setting(message) && rig.wire.times_sent(message) == 1 ? MaybeReply()
                                                                           : rig.wire.pass(message);
  };
  EXPECT_EQ(rig.start().amplitude_vpp, 0.1);
}

TEST_P(AnyGenerator, StaysOffWhereTheAmplitudeIsNotTaken) {
  rig.wire.habit = [&](const std::string& message) {
    return message.ends_with("0.1") ? rig.wire.pass(message + "9") : rig.wire.pass(message);
  };
  EXPECT_TRUE(fails_with(InstrumentFault::rejected, "0.1", [&] { return rig.start(); }));
  EXPECT_FALSE(rig.bench.truth().generator_on);
}

TEST(Generator, StaysOffWithAFiftyOhmLoadSettingOrAnOffset) {
  for (const auto& [query, reply] : {std::pair("OUTP:LOAD?", "+5.0E+01"), {"VOLT:OFFS?", "+1.0E+00"}}) {
    GeneratorRig rig("keysight");
    rig.wire.alter(query, [wrong = reply](const std::string&) { return wrong; });
    EXPECT_THROW(rig.start(), InstrumentError);
    EXPECT_FALSE(rig.bench.truth().generator_on);
  }
}

TEST(Generator, ARigolSourceTakesEitherWordForHighImpedance) {
  GeneratorRig rig("scope-rigol");
  rig.wire.habit = [&](const std::string& message) -> MaybeReply {
    if (message != ":SOUR1:OUTP:IMP?") return rig.wire.pass(message);
    return rig.wire.times_sent(":SOUR1:OUTP:IMP HIGHZ") > 0 ? "HIGHZ" : "FIF";
  };
  EXPECT_EQ(rig.start().offset_v, 0);
}

TEST(Generator, ASiglentStaysOffWhenItsReplyIsCut) {
  GeneratorRig rig("siglent");
  rig.wire.alter("C1:BSWV?",
                 [](const std::string&) { return "C1:BSWV WVTP,RAMP,SYM,50,FRQ,0.5HZ,AMP,0.1V,OFST,0"; });
  EXPECT_TRUE(fails_with(InstrumentFault::rejected, "OFST", [&] { return rig.start(); }));
  EXPECT_FALSE(rig.bench.truth().generator_on);
}

TEST(GeneratorTable, ListsItsModelsForOneThatItDoesNotKnow) {
  EXPECT_EQ(find_generator_family(parse_identity("RIGOL TECHNOLOGIES,DS1054Z,DS1,00.04.04.SP4")), nullptr);
  GeneratorRig rig("rigol");
  // Without the Z it speaks another dialect.
  const Identity dg1022 = parse_identity("RIGOL TECHNOLOGIES,DG1022,DG1,00.03");
  EXPECT_TRUE(fails_with(InstrumentFault::unsupported, "Rigol DG1000Z",
                         [&] { return make_generator(rig.wire, dg1022, rig.options); }));
  EXPECT_THROW(rig.start({.amplitude_vpp = -1}), std::invalid_argument);
}

}  // namespace
}  // namespace etalon::testing
