// The scopes' drivers against their twins, with habits that have been reported of real ones put in between.
#include <cmath>
#include <set>

#include "drivers/scope/scope_table.hpp"
#include "tests/drivers/instruments/proxy.hpp"

namespace etalon::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

constexpr Trigger on_the_ramp{.source = TriggerSource::channel, .channel = sim::ramp_channel};

/// The ramp is a triangle of 0.5 Hz and 100 mVpp.
struct ScopeRig : ProxiedBench {
  explicit ScopeRig(const std::string& name)
      : ProxiedBench({.scope = name, .generator = "manual"}, sim::Role::scope) {}

  void set_up(const Trigger& trigger = on_the_ramp) {
    scope = make_scope(wire, identify(wire, "scope", options), options);
    if (arms_ahead) scope->arm_ahead();
    scope->set_up(setup);
    scope->set_window(sim::detector_channel, {-0.1, 1});
    scope->set_window(sim::ramp_channel, {-0.06, 0.07});
    scope->set_trigger(trigger);
  }

  Record shoot() const {  // NOLINT(modernize-use-nodiscard): some tests want only the shot.
    scope->shoot(4, {});
    return scope->read(sim::ramp_channel, {});
  }

  Record run(const Trigger& trigger = on_the_ramp) {
    set_up(trigger);
    return shoot();
  }

  /// Whether a whole run gives the ramp, rightly scaled and timed.
  ::testing::AssertionResult works() {
    try {
      const Record record = run();
      for (std::size_t i = 0; i < record.codes.size(); i += 97) {
        const double time_s = record.time_s(i);
        const double error_v =
            record.volts(record.codes[i]) - 0.05 + 0.1 * std::abs(std::remainder(time_s - 0.5, 2));
        if (std::abs(error_v) > 0.008)
          return ::testing::AssertionFailure() << error_v << " V off at " << time_s;
      }
      return ::testing::AssertionResult(record.codes.size() >= setup.points)
             << record.codes.size() << " points";
    } catch (const InstrumentError& error) {
      return ::testing::AssertionFailure() << error.what();
    }
  }

  ShotSetup setup{.channels = {1, 2}, .span_s = 2.2, .points = 5000};
  bool arms_ahead = false;
  std::unique_ptr<Scope> scope;
};

class AnyScope : public ::testing::TestWithParam<std::string> {
 protected:
  ScopeRig rig{GetParam()};
};
INSTANTIATE_TEST_SUITE_P(Twins, AnyScope, ::testing::ValuesIn(sim::scope_names()), name_of_twin);

TEST_P(AnyScope, GivesTheRampWithNoWarning) {
  EXPECT_TRUE(rig.works());
  EXPECT_THAT(rig.warnings(), IsEmpty());
}

TEST_P(AnyScope, MayBeLateToApplyEverySetting) {
  rig.wire.apply_settings_late(4);
  EXPECT_TRUE(rig.works());
}

TEST_P(AnyScope, MaySayThatItIsBusy) {
  rig.wire.alter("*OPC?", [asked = 0](const std::string&) mutable { return ++asked % 6 == 0 ? "1" : "0"; });
  EXPECT_TRUE(rig.works());
  EXPECT_THAT(rig.warnings(), IsEmpty());
}

// libsigrok 246.
TEST_P(AnyScope, MayStillHoldABlockFromTheLastConnection) {
  rig.wire.unread = {"\x80\x81,\x82", "#14\x7F\x7E\x7D\x7C", "1"};
  EXPECT_TRUE(rig.works());
}

// What a tracking job repeats must be little: a Siglent takes 50 ms for each message.
TEST_P(AnyScope, AFurtherShotChecksNoSettingAgain) {
  rig.run();
  std::ignore = rig.scope->read(1, {});
  rig.wire.sent.clear();
  rig.shoot();
  std::ignore = rig.scope->read(1, {});
  const std::set<std::string> polls{":TRIG:STAT?", "SAST?",      "INR?",
                                    ":OPER:COND?", "ACQ:STATE?", "TRIG:STATE?"};
  std::erase_if(rig.wire.sent, [&](const std::string& message) { return polls.contains(message); });
  EXPECT_LE(rig.wire.sent.size(), GetParam().starts_with("siglent") ? 8 : 42)
      << ::testing::PrintToString(rig.wire.sent);
}

TEST_P(AnyScope, TakesAForcedShot) { EXPECT_GE(rig.run({}).codes.size(), rig.setup.points); }

TEST(ScopeTiming, AShotThatWasArmedAheadIsTakenAgainIfAnEdgeCameBeforeItsTime) {
  for (const bool edge_comes : {false, true}) {
    ScopeRig rig("rigol");
    rig.set_up({.source = TriggerSource::channel, .channel = sim::ramp_channel, .level_v = 0.065});
    rig.scope->settle_settings();
    rig.scope->arm_ahead();
    if (edge_comes) {
      rig.wire.pass(":TFOR");
      while (rig.wire.pass(":TRIG:STAT?") != "TD") rig.options.clock.sleep(Seconds(0.1));
      rig.wire.alter(":TRIG:STAT?", [first = true](const std::string& state) mutable {
        return std::exchange(first, false) ? "TD" : state;
      });
    }
    const Seconds asked = rig.options.clock.now();
    rig.scope->set_trigger({.least_delay_s = 30});
    rig.shoot();
    EXPECT_GE((rig.options.clock.now() - asked).count(), 30);
    EXPECT_EQ(rig.wire.times_sent(":SING"), edge_comes ? 2 : 1);
  }
}

class EachDialect : public AnyScope {};
INSTANTIATE_TEST_SUITE_P(Twins, EachDialect,
                         ::testing::Values("rigol", "rigol-dho", "keysight", "tektronix", "tektronix-mso4",
                                           "siglent", "siglent-hd"),
                         name_of_twin);

TEST_P(EachDialect, AnySettingMayBeUndoneByTheLast) {
  rig.set_up();
  // Each undoes all that was set, as far as this dialect understands it.
  for (const char* command : {":CHAN2:COUP AC", ":CHAN2:SCAL 1", ":TIM:SCAL 0.001", ":TRIG:EDGE:SOUR CHAN1",
                              "CH2:INV ON", "HOR:SCA 0.001", "C2:CPL A1M", "TDIV 0.001", "C2:TRSL NEG"}) {
    rig.wire.pass(command);
  }
  const Record record = rig.shoot();
  EXPECT_NEAR(
      record.volts(record.codes[static_cast<std::size_t>((0.5 - record.start_s) / record.interval_s)]), 0.05,
      0.005);
}

TEST_P(EachDialect, AMissingQueryIsBorneOrNamed) {
  rig.run();
  for (const std::string& query : std::set(rig.wire.sent.begin(), rig.wire.sent.end())) {
    if (!Proxy::is_query(query) || query.find_first_of("134") != std::string::npos) continue;
    ScopeRig lacking(GetParam());
    lacking.wire.lack(query);
    const auto result = lacking.works();
    if (!result) {
      EXPECT_THAT(result.message(), HasSubstr(query));
      continue;
    }
    EXPECT_THAT(lacking.warnings(), ElementsAre(HasSubstr(query)));
    lacking.wire.sent.clear();
    EXPECT_TRUE(lacking.works()) << query;
    EXPECT_EQ(lacking.wire.times_sent(query), 0) << query;
  }
}

TEST_P(EachDialect, SenselessBytesAreBlamedOnTheLinkOrTheDriver) {
  rig.wire.habit = [&](const std::string& message) {
    MaybeReply reply = rig.wire.pass(message);
    for (std::uint32_t i = 20, state = 1; reply && reply->size() > 1000 && i < reply->size(); ++i) {
      state = state * 1'664'525 + 1'013'904'223;
      (*reply)[i] = static_cast<char>(std::max(state >> 24U, 1U));
    }
    return reply;
  };
  EXPECT_THAT(rig.works().message(), HasSubstr("The link or the driver is at fault"));
}

TEST_P(EachDialect, NamesAMissingTrigger) {
  rig.bench.inject({.kind = sim::FaultKind::no_trigger});
  EXPECT_THAT(rig.works().message(), HasSubstr("ramp reaches the scope"));
}

TEST_P(EachDialect, NeverGivesTheLastShotsRecordAsNew) {
  rig.run();
  const std::set<std::string> arming{
      ":SING", ":RUN", "ACQ:STATE 1", "ACQ:STATE 1;*ESR?", "TRMD SINGLE", ":TRIG:MODE SING", ":TRIG:RUN"};
  rig.wire.habit = [&](const std::string& message) {
    return rig.wire.pass(arming.contains(message) ? "*CLS" : message);
  };
  EXPECT_THROW(rig.shoot(), InstrumentError);
}

TEST(ScopeHabit, AStateWordMayBeUnknown) {
  for (const auto& [name, query, word] : {std::tuple("rigol", ":TRIG:STAT?", "TD"),
                                          {"rigol", ":TRIG:STAT?", "STOP"},
                                          {"rigol-dho", ":TRIG:STAT?", "WAIT"},
                                          {"siglent", "SAST?", "Stop"},
                                          {"siglent-hd", ":TRIG:STAT?", "Arm"}}) {
    ScopeRig rig(name);
    rig.wire.alter(query,
                   [known = word](const std::string& reply) { return reply == known ? "FINISH" : reply; });
    EXPECT_TRUE(rig.works()) << name << word;
    EXPECT_THAT(rig.warnings(), ElementsAre(HasSubstr("FINISH")));
  }
}

TEST(ScopeHabit, TheTriggerInputIsSetOnEachScopeThatHasOne) {
  for (const char* name :
       {"rigol-ze", "rigol-ds2000", "rigol-dho1000", "keysight", "tektronix", "tektronix-tbs",
        "tektronix-mso2", "tektronix-mso4", "siglent-2000xe", "siglent-plus"}) {
    EXPECT_NO_THROW(ScopeRig(name).run({.source = TriggerSource::external, .level_v = 1})) << name;
  }
  for (const char* name : {"rigol", "rigol-dho", "siglent", "siglent-hd"}) {
    EXPECT_TRUE(fails_with(InstrumentFault::unsupported, "wire the ramp",
                           [&] { ScopeRig(name).set_up({.source = TriggerSource::external}); }));
  }
}

TEST(ScopeHabit, SettingsThatExcludeEachOtherAreNamed) {
  ScopeRig rig("keysight");
  rig.wire.habit = [&](const std::string& message) {
    if (message.starts_with(":TIM:RANG ")) rig.wire.pass(":TRIG:SWE AUTO");
    if (message == ":TRIG:SWE NORM") rig.wire.pass(":TIM:RANG 0.001");
    return rig.wire.pass(message);
  };
  EXPECT_THAT(rig.works().message(), HasSubstr("keeps changing"));
}

TEST(ScopeHabit, ABandwidthLimitIsOnlyAComfort) {
  ScopeRig rig("rigol");
  rig.wire.lack(":CHAN2:BWL");
  EXPECT_TRUE(rig.works());
  EXPECT_THAT(rig.warnings(), ElementsAre(HasSubstr("BWL")));
}

TEST(Tektronix, ANewSeriesRecordsNoMoreThanIsNeeded) {
  for (const char* name : {"tektronix-mso2", "tektronix-mso4"}) {
    ScopeRig rig(name);
    rig.setup.points = 20'000;
    EXPECT_EQ(rig.run().codes.size(), 27'500) << name;
  }
}

TEST(Tektronix, SwappedBytesAreNamed) {
  ScopeRig rig("tektronix-mso4");
  rig.wire.alter("CURV?", [](std::string block) {
    for (std::size_t i = block.size(); i > 10; i -= 2) std::swap(block[i - 1], block[i - 2]);
    return block;
  });
  // Twelve bits leave a smooth upper byte only where there is little noise, so either name will do.
  EXPECT_THAT(rig.works().message(), HasSubstr("The link or the driver is at fault"));
}

TEST(Tektronix, RefusesARecordThatCoversOnlyPartOfTheShot) {
  ScopeRig rig("tektronix");
  rig.wire.alter("WFMO:XIN?", [](const std::string&) { return "1.0E-4"; });
  EXPECT_THAT(rig.works().message(), HasSubstr("covering 1 s"));
}

TEST(Rigol, ScalesAsItsGuideSays) {
  ScopeRig rig("rigol");
  rig.wire.alter(":WAV:PRE?",
                 [](const std::string&) { return "0,2,6000,1,4.0e-04,-1.2e+00,0,8.0e-04,-44,96"; });
  const Record record = rig.run();
  EXPECT_NEAR(record.volts(142), (142 + 44 - 96) * 8e-4, 1e-12);
  EXPECT_NEAR(record.time_s(4000), 0.4, 1e-9);
  rig.wire.alter(":WAV:PRE?",
                 [](const std::string&) { return "0,2,6000,1,4.0e-04,-1.2e+00,0,4.0e-02,-44,96"; });
  EXPECT_THAT(rig.works().message(), HasSubstr("not what it was set to"));
}

TEST(Rigol, WaitsOutAGrowingOrCutPreambleAndAnEmptyBlock) {
  ScopeRig rig("rigol");
  std::deque<std::string> preambles{"0,2,3700,1,4e-04,-1.2,0,8e-04,0,127",
                                    "0,2,3700,1,4e-04,-1.2,0,8e-04,0,127", "0,2,6000,1,4e-04,-1.2,0,8",
                                    "0,2,6000,1,4e-04,-1.2,0,8"};
  rig.wire.habit = [&](const std::string& message) -> MaybeReply {
    if (message == ":WAV:DATA?" && rig.wire.times_sent(message) < 3) return "#9000000000";
    if (message != ":WAV:PRE?" || preambles.empty()) return rig.wire.pass(message);
    std::string reply = preambles.front();
    preambles.pop_front();
    return reply;
  };
  EXPECT_TRUE(rig.works());
}

TEST(Rigol, ReadsADeepRecordInChunksAndIsCancelledOnlyBetweenThem) {
  for (const char* name : {"rigol", "rigol-ds2000"}) {
    ScopeRig rig(name);
    rig.setup.points = 300'000;
    EXPECT_TRUE(rig.works()) << name;
    std::stop_source source;
    rig.wire.alter(":WAV:DATA?",
                   [&](const std::string& block) { return source.request_stop() ? block : ""; });
    EXPECT_THROW(std::ignore = rig.scope->read(2, source.get_token()), Cancelled);
    EXPECT_THAT(rig.wire.unread, IsEmpty());
  }
}

TEST(Rigol, GoesToAWiderScaleWhereTheOffsetCannotReach) {
  ScopeRig rig("rigol");
  rig.set_up();
  EXPECT_EQ(rig.scope->set_window(1, {4.5, 5.5}), (Window{3, 7}));
  EXPECT_THROW(rig.scope->set_up({.channels = {5}, .span_s = 2.2}), std::invalid_argument);
}

TEST(InfiniiVision, DropsHolesAtTheEndsAndRefusesOthers) {
  ScopeRig rig("keysight");
  rig.wire.alter(":WAV:DATA?", [](std::string block) { return block.replace(10, 2, 2, '\0'); });
  EXPECT_EQ(rig.run().codes.size(), 9999);
  rig.wire.alter(":WAV:DATA?", [](std::string block) { return block.replace(1010, 2, 2, '\0'); });
  EXPECT_THAT(rig.works().message(), HasSubstr("gaps"));
}

TEST(Siglent, IsSentAMessageEvery50MsAtMost) {
  for (const char* name : {"siglent", "siglent-plus"}) {
    ScopeRig rig(name);
    rig.scope = make_scope(rig.wire, identify(rig.wire, "scope", rig.options), rig.options);
    Seconds last = rig.options.clock.now() - Seconds(1);
    rig.wire.habit = [&](const std::string& message) {
      const Seconds now = rig.options.clock.now();
      EXPECT_GE((now - std::exchange(last, now)).count(), 0.0499) << message;
      return rig.wire.pass(message);
    };
    rig.scope->set_up(rig.setup);
  }
}

TEST(Siglent, FillsItsMemoryWhileASetUpThatHoldsIsChecked) {
  for (const auto& [meddling, shots] : {std::pair("*CLS", 1), {"C2:INVS ON", 2}, {"C2:VDIV 1", 2}}) {
    ScopeRig rig("siglent");
    rig.run();
    rig.wire.pass(meddling);
    rig.wire.sent.clear();
    rig.arms_ahead = true;
    EXPECT_TRUE(rig.works()) << meddling;
    EXPECT_LT(std::ranges::find(rig.wire.sent, "TRMD SINGLE"), std::ranges::find(rig.wire.sent, "C1:TRA?"));
    EXPECT_EQ(rig.wire.times_sent("TRMD SINGLE"), shots) << meddling;
  }
}

TEST(Siglent, HasAPagesStartReadBackOnlyWhereItDidNotTakeEffect) {
  ScopeRig rig("siglent-hd");
  rig.setup.points = 100'000;
  EXPECT_TRUE(rig.works());
  EXPECT_EQ(rig.wire.times_sent(":WAV:STAR?"), 0);
  // The first of each is lost.
  rig.wire.sent.clear();
  rig.wire.habit = [&](const std::string& message) {
    const bool is_lost = message.starts_with(":WAV:STAR ") && rig.wire.times_sent(message) == 1;
    return is_lost ? MaybeReply() : rig.wire.pass(message);
  };
  EXPECT_TRUE(rig.works());
  EXPECT_EQ(rig.wire.times_sent(":WAV:STAR?"), 1);
}

TEST(Siglent, IsReadInPiecesOnceAWholeRecordHasFailed) {
  ScopeRig rig("siglent");
  rig.setup.points = 50'000;
  rig.wire.alter("C2:WF? DAT2",
                 [](const std::string& block) { return block.size() > 25'000 ? MaybeReply() : block; });
  EXPECT_TRUE(rig.works());
  EXPECT_THAT(rig.warnings(), ElementsAre(HasSubstr("in pieces")));
}

TEST(Siglent, SaysSoIfItGoesOnRolling) {
  ScopeRig rig("siglent");
  rig.wire.lack("SY_FP");
  EXPECT_THAT(rig.works().message(), HasSubstr("Roll key"));
}

TEST(ScopeTable, ChoosesByIdentityAndRefusesLookalikes) {
  const auto driver = [](const std::string& maker_and_model) {
    const ScopeFamily* row = find_scope_family(parse_identity(maker_and_model + ",1,1"));
    return row == nullptr ? "none" : row->driver;
  };
  EXPECT_EQ(driver("RIGOL TECHNOLOGIES,MSO1104Z-S Plus"), "rigol");
  EXPECT_EQ(driver("RIGOL TECHNOLOGIES,DHO924S"), "rigol-dho");
  EXPECT_EQ(driver("KEYSIGHT TECHNOLOGIES,EDUX1052G"), "keysight");
  EXPECT_EQ(driver("TEKTRONIX,MSO58B"), "tektronix-mso4");
  for (const char* model :
       {"RIGOL TECHNOLOGIES,DS1052E", "Siglent Technologies,SDG1032X", "TEKTRONIX,DPO7254",
        "TEKTRONIX,MSO5204B", "KEYSIGHT TECHNOLOGIES,DSOX92004A", "TEKTRONIX,MSO72004C"}) {
    EXPECT_EQ(driver(model), "none") << model;
  }
}

TEST(ScopeTable, ANamedDriverServesAnUnlistedModelWithAWarning) {
  ScopeRig rig("rigol");
  const Identity unlisted = parse_identity("RIGOL TECHNOLOGIES,DS9004,1,1");
  EXPECT_TRUE(fails_with(InstrumentFault::unsupported, "scope.driver",
                         [&] { return make_scope(rig.wire, unlisted, rig.options); }));
  make_scope(rig.wire, unlisted, rig.options, "rigol")->set_up(rig.setup);
  EXPECT_THAT(rig.warnings(), Contains(HasSubstr("DS9004 is driven as a Rigol DS1000Z")));
}

}  // namespace
}  // namespace etalon::testing
