// The laser's driver against its twin, with habits put in between.
#include "drivers/laser/laser.hpp"
#include "tests/drivers/instruments/proxy.hpp"

namespace etalon::testing {
namespace {

struct LaserRig : ProxiedBench {
  LaserRig() : ProxiedBench({}, sim::Role::laser) {}

  /// What a scan does, each time with a new driver.
  void switch_on() {
    Laser laser(wire, options);
    laser.identify();
    laser.hold_temperature(sim::safe_temperature_c);
    laser.set_currents({sim::safe_current_limit_a, sim::safe_current_a});
    laser.set_modulation(true);
    laser.switch_on();
  }
  void switch_off() { Laser(wire, options).switch_off(); }
};

TEST(LaserHabit, AComfortQueryThatIsMissingIsLearntOnceWithAWarning) {
  for (const std::string query : {"OUTP1:PROT:OTEM:TRIP?", "SOUR:CURR:LIM:TRIP?"}) {
    LaserRig rig;
    rig.wire.lack(query);
    for (int scan = 0; scan < 3; ++scan) {
      rig.switch_on();
      EXPECT_TRUE(rig.bench.truth().laser_on);
      rig.switch_off();
    }
    EXPECT_EQ(rig.wire.times_sent(query), 2);
    EXPECT_THAT(rig.warnings(), ::testing::ElementsAre(::testing::HasSubstr(query)));
  }
}

TEST(LaserHabit, ItStaysOffWithoutAQueryThatSafetyRestsOn) {
  for (const std::string query : {"OUTP1:PROT:INTL:TRIP?", "OUTP1:PROT:KEYL:TRIP?", "SOUR1:CURR:LIM:AMPL?",
                                  "OUTP1:STAT?", "OUTP2:STAT?", "SYST:ERR?"}) {
    LaserRig rig;
    rig.wire.lack(query);
    EXPECT_TRUE(fails_with(InstrumentFault::timeout, query, [&] { rig.switch_on(); }));
    EXPECT_EQ(rig.bench.truth().times_switched_on, 0);
  }
}

TEST(LaserHabit, ItMayBeLateToApplyEverySettingAndToSwitchOff) {
  LaserRig rig;
  rig.wire.apply_settings_late(4);
  rig.switch_on();
  for (int i = 0; i < 4; ++i) std::ignore = Laser(rig.wire).tec_is_on();
  EXPECT_TRUE(rig.bench.truth().laser_on);
  rig.switch_off();
  EXPECT_FALSE(rig.bench.truth().laser_on);
}

TEST(LaserHabit, StaleDataBeforeEachOffDoesNotKeepItUnconfirmed) {
  LaserRig rig;
  rig.switch_on();
  rig.wire.habit = [&](const std::string& message) {
    const MaybeReply reply = rig.wire.pass(message);
    return message == "OUTP1:STAT OFF" && rig.wire.times_sent(message) <= 2 ? "2.5E+01" : reply;
  };
  rig.switch_off();
  EXPECT_FALSE(rig.bench.truth().laser_on);
}

TEST(LaserHabit, ALimitThatIsNotTakenOrIsUndoneKeepsItOff) {
  for (const std::string undoer : {"SOUR1:CURR:LIM:AMPL 0.12", "SOUR1:CURR:LEV:AMPL 0.1"}) {
    LaserRig rig;
    rig.wire.habit = [&](const std::string& message) {
      return rig.wire.pass(message == undoer ? message + ";:SOUR1:CURR:LIM:AMPL 1.5" : message);
    };
    EXPECT_TRUE(fails_with(InstrumentFault::rejected, "'1.5'", [&] { rig.switch_on(); }));
  }
}

}  // namespace
}  // namespace etalon::testing
