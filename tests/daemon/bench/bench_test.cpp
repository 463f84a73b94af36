#include "daemon/bench/bench.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <atomic>
#include <span>
#include <thread>

#include "daemon/bench/phase_sequences.hpp"
#include "drivers/transport/instrument_error.hpp"
#include "synth/measure/slopes.hpp"
#include "synth/model/input_error.hpp"
#include "tests/support/simulated_queue.hpp"
#include "tests/support/tapped_link.hpp"

namespace etalon {
namespace {

using testing::eventually;
using ::testing::HasSubstr;

class BenchTest : public ::testing::Test, public testing::QuickBench {
 public:
  Bench& bench() {
    if (!started) started.emplace(settings, std::move(links), guard);
    std::ignore = started->guard().first_outcome();
    return *started;
  }
  ScanOutcome scan() {
    return bench().scan(halt, [](std::string_view, double) {});
  }
  LaserState laser() { return bench().guard().status().state; }
  void by_hand(std::string_view message) const {
    world.connect(sim::Role::laser)->send(std::string(message) + '\n');
  }
  void switch_on_by_hand() const {
    by_hand("OUTP2:STAT ON");
    by_hand("OUTP1:STAT ON");
  }

  void overdrive_by_hand() const {
    by_hand("SOUR1:CURR:LIM:AMPL 0.5");
    by_hand("SOUR1:CURR:LEV:AMPL 0.3");
  }

  /// Does this in the scan's thread, once, as the scope is first armed while the laser is on.
  void while_lit(std::function<void()> deed) {
    testing::tap(links.scope, [this, deed = std::move(deed), done = false](std::string& message) mutable {
      if (message.starts_with(":SING") && world.truth().laser_on && !std::exchange(done, true)) deed();
    });
  }

  /// The scope hangs from that message on, until the laser is off.
  void hang_scope_after(std::function<void()> deed) {
    while_lit([this, deed = std::move(deed)] {
      deed();
      EXPECT_TRUE(eventually([this] { return laser() == LaserState::off; }));
      EXPECT_FALSE(world.truth().laser_on);
    });
  }

  void expect_failure(const ScanOutcome& outcome, const std::string& name, const std::string& words) const {
    ASSERT_TRUE(outcome.failure);
    EXPECT_EQ(outcome.failure->name, name);
    EXPECT_THAT(outcome.failure->message, HasSubstr(words));
    EXPECT_FALSE(world.truth().laser_on);
  }

  BenchLinks links = simulated_links(world, sim::Timeouts::skipped);
  Halt halt;
  std::optional<Bench> started;
};

TEST_F(BenchTest, ASecondScanTakesOneShotInTheDarkAndOneInTheLight) {
  std::vector<bool> lit_at_shots;
  bool is_forced_in_the_light = false;
  testing::tap(links.scope, [&](std::string& message) {
    if (message == ":TFOR" && world.truth().laser_on) is_forced_in_the_light = true;
    if (message.starts_with(":SING")) lit_at_shots.push_back(world.truth().laser_on);
  });
  const ScanOutcome first = scan();
  EXPECT_FALSE(is_forced_in_the_light);
  lit_at_shots.clear();
  const ScanOutcome second = scan();
  ASSERT_EQ(second.failure, std::nullopt);
  EXPECT_THAT(lit_at_shots, ::testing::ElementsAre(false, true));
  EXPECT_TRUE(is_forced_in_the_light);
  ASSERT_EQ(second.scan->raw.darks.size(), 1U);
  const Levels dark = measure_levels(second.scan->raw.darks[0]);
  EXPECT_NEAR(dark.mean_v, measure_levels(first.scan->raw.darks[0]).mean_v, dark.step_v / 10);
}

TEST_F(BenchTest, ASecondScanTakesAForcedShotThatMissedAgainOnTheTrigger) {
  int lit_shots = 0;
  testing::tap(links.scope, [&](std::string& message) {
    if (!message.starts_with(":SING") || world.truth().times_switched_on < 2) return;
    // With no edge to be seen, a forced shot meets the ramp anywhere.
    if (world.truth().laser_on && ++lit_shots == 1) {
      world.inject({sim::FaultKind::no_trigger});
    } else {
      world.lift();
    }
  });
  ASSERT_EQ(scan().failure, std::nullopt);
  std::vector<int> shots_of_scans;
  for (int i = 0; i < 4; ++i) {
    const ScanOutcome outcome = scan();
    ASSERT_EQ(outcome.failure, std::nullopt);
    world.lift();
    const std::vector<std::uint16_t>& codes = outcome.scan->raw.captures.at(0).ramp->codes;
    EXPECT_EQ(find_slopes(std::vector<double>(codes.begin(), codes.end())).size(), 4) << "two, and two stubs";
    shots_of_scans.push_back(std::exchange(lit_shots, 0));
  }
  EXPECT_THAT(shots_of_scans, ::testing::Contains(2));
}

TEST(SecondScan, KeepsOnlyLightOfAShotThatBeganInTheDark) {
  for (const char* scope : {"tektronix", "siglent-hd"}) {
    sim::BenchOptions options = testing::QuickBench::quick_options(1);
    options.scope = scope;
    const testing::QuickBench quick(options);
    Bench bench(quick.settings, simulated_links(quick.world, sim::Timeouts::skipped), quick.guard);
    Halt halt;
    const ScanProgress progress = [](std::string_view, double) {};
    ASSERT_EQ(bench.scan(halt, progress).failure, std::nullopt);
    const ScanOutcome second = bench.scan(halt, progress);
    ASSERT_EQ(second.failure, std::nullopt);
    const Record& fringes = *second.scan->raw.captures.at(0).reference;
    EXPECT_NEAR(fringes.span_s(), 3.1, 0.01) << scope;
    // The reference has a fringe of 0.9 V every 15 ms.
    const auto early = std::span(fringes.codes).first(static_cast<std::size_t>(0.05 / fringes.interval_s));
    EXPECT_GT(fringes.volts(std::ranges::max(early)), 0.5) << scope;
  }
}

TEST_F(BenchTest, ATrackThatFailsDoesNotWaitForTheSlopeUnderWay) {
  testing::tap(links.scope, [this, job = std::this_thread::get_id()](std::string&) {
    if (std::this_thread::get_id() == job) return;
    ASSERT_TRUE(eventually([this] { return !world.truth().laser_on; }));
  });
  const ScanProgress progress = [](std::string_view, double) {};
  const TrackRequest request{.design = {.etalon = {{0.5, 0.7, 0.55}, {0.3, 0.22}}}};
  const RunEnd end = run_track(bench().lend(halt, progress), request, [](const trim::PhaseUpdate&) {
    throw NamedError({"storage", "the disk is full"});
  });
  expect_failure({.failure = end.failure}, "storage", "disk is full");
}

TEST_F(BenchTest, ASecondScanChecksTheRampAndTheLightAsTheFirstDid) {
  bool doubles_ramp = false;
  testing::tap(links.scope, [&](std::string& message) {
    if (doubles_ramp && message.starts_with(":SING")) world.connect(sim::Role::generator)->send("VOLT 0.2\n");
  });
  ASSERT_EQ(scan().failure, std::nullopt);
  world.set_troubles({.no_light = true});
  expect_failure(scan(), "no_light", "detector");
  world.set_troubles({});
  ASSERT_EQ(scan().failure, std::nullopt);

  doubles_ramp = true;
  expect_failure(scan(), "wrong_ramp", "laser was left off");
  EXPECT_EQ(world.truth().times_switched_on, 3);
}

TEST_F(BenchTest, AScanLeavesOnlyTheTecOn) {
  const ScanOutcome outcome = scan();
  ASSERT_EQ(outcome.failure, std::nullopt);
  EXPECT_DOUBLE_EQ(outcome.scan->settings.current_limit_a, 0.12);
  EXPECT_NEAR(outcome.scan->settings.measured_ramp->amplitude_vpp, 0.1, 0.005);
  EXPECT_THAT(outcome.scan->instruments.laser, HasSubstr("CLD1015"));
  EXPECT_EQ(outcome.scan->raw.darks.size(), 1);
  const sim::Truth truth = world.truth();
  EXPECT_TRUE(truth.tec_on && !truth.laser_on && !truth.generator_on);
  EXPECT_EQ(truth.times_switched_on, 1);
  EXPECT_NEAR(truth.highest_demand_a, 0.1075, 0.001);
}

TEST_F(BenchTest, ASweepThatCrossesTheLimitIsRefusedBeforeAnythingIsSent) {
  settings.laser.current_a = 0.113;
  EXPECT_THAT([&] { bench(); }, ::testing::ThrowsMessage<InputError>(HasSubstr("sweeps up to 0.1209 A")));
  settings.laser.current_a = 0.1;
  settings.generator.offset_v = 0.1;
  EXPECT_THROW(check_bench(settings), InputError);
  settings.generator.offset_v = -0.7;
  EXPECT_THROW(check_bench(settings), InputError);
  EXPECT_EQ(world.exchanges(), 0);
}

TEST_F(BenchTest, EveryStartSwitchesOffFirst) {
  switch_on_by_hand();
  ASSERT_TRUE(world.truth().laser_on);
  std::string first;
  testing::tap(links.laser,
               [&first](const std::string& message) { first = first.empty() ? message : first; });
  EXPECT_EQ(laser(), LaserState::off);
  started.reset();
  EXPECT_EQ(first, "OUTP1:STAT OFF");
  EXPECT_TRUE(world.truth().tec_on && !world.truth().laser_on);
}

TEST_F(BenchTest, AHaltDoesNotWaitForTheScope) {
  hang_scope_after([this] { halt.request({"cancelled", "enough"}); });
  expect_failure(scan(), "cancelled", "enough");
}

TEST_F(BenchTest, TheLongestOnTimeDoesNotWaitForTheScope) {
  guard.longest_on = Seconds(0.05);
  hang_scope_after([] {});
  expect_failure(scan(), "longest_on", "laser.longest_on_s");
}

TEST_F(BenchTest, AnInterlockTripDoesNotWaitForTheScope) {
  hang_scope_after([this] { world.inject({sim::FaultKind::interlock_open}); });
  const ScanOutcome outcome = scan();
  expect_failure(outcome, "protection", "interlock");
  EXPECT_FALSE(outcome.scan);
}

TEST_F(BenchTest, LosingTheTecSwitchesTheLaserOff) {
  hang_scope_after([this] { by_hand("OUTP2:STAT OFF"); });
  expect_failure(scan(), "protection", "TEC");
}

TEST_F(BenchTest, LeavingTheTemperatureSwitchesTheLaserOff) {
  hang_scope_after([this] { by_hand("SOUR2:TEMP:SPO 30"); });
  expect_failure(scan(), "protection", "from its setpoint");
}

TEST_F(BenchTest, CurrentsRaisedByHandBeforeTheLaserGoesOnAreSetAgain) {
  testing::tap(links.scope, [this](std::string&) {
    if (world.truth().times_switched_on == 0) overdrive_by_hand();
  });
  EXPECT_EQ(scan().failure, std::nullopt);
  EXPECT_LT(world.truth().highest_current_a, 0.12);
}

TEST_F(BenchTest, ACurrentRaisedByHandInMidScanSwitchesTheLaserOff) {
  hang_scope_after([this] { overdrive_by_hand(); });
  expect_failure(scan(), "protection", "over laser.max_current_a");
}

TEST_F(BenchTest, ALaserOverdrivenByHandIsSwitchedOffWithNoScanRunning) {
  guard.poll_while_off = Seconds(0.005);
  ASSERT_EQ(laser(), LaserState::off);
  overdrive_by_hand();
  switch_on_by_hand();
  EXPECT_TRUE(eventually([this] { return !world.truth().laser_on; }));
  EXPECT_GT(world.truth().highest_current_a, 0.12);
}

TEST_F(BenchTest, ALaserThatWentDarkUnseenSpoilsTheCaptures) {
  guard.poll_while_on = Seconds(1000);
  while_lit([this] { by_hand("OUTP1:STAT OFF"); });
  const ScanOutcome outcome = scan();
  expect_failure(outcome, "protection", "mid-scan");
  EXPECT_FALSE(outcome.scan);
}

TEST_F(BenchTest, AnUnconfirmedLaserIsUnknownUntilItsLinkIsBack) {
  while_lit([this] { world.inject({sim::FaultKind::dropped_link, sim::Role::laser, 0, true}); });
  EXPECT_EQ(scan().failure->name, "laser_unknown");
  EXPECT_EQ(laser(), LaserState::unknown);
  EXPECT_TRUE(world.truth().laser_on);
  EXPECT_TRUE(world.truth().generator_on) << "it may glitch as it stops";
  world.lift();
  EXPECT_TRUE(eventually([this] { return laser() == LaserState::off; }));
  EXPECT_FALSE(world.truth().laser_on);
}

TEST_F(BenchTest, AnotherInstrumentCannotConfirmForTheLaser) {
  links.laser = world.transport(sim::Role::generator, sim::Timeouts::skipped);
  EXPECT_EQ(laser(), LaserState::unknown);
}

TEST_F(BenchTest, CapturesOutliveAScopeThatFailsAfterThem) {
  testing::tap(links.scope, [this](std::string&) {
    const sim::Truth truth = world.truth();
    if (truth.times_switched_on > 0 && !truth.laser_on) {
      throw InstrumentError(InstrumentFault::timeout, "silent");
    }
  });
  const ScanOutcome outcome = scan();
  expect_failure(outcome, "timeout", "silent");
  EXPECT_EQ(outcome.scan->raw.captures.size(), 1);
  EXPECT_THAT(outcome.scan->interruption, HasSubstr("silent"));
}

TEST_F(BenchTest, ALaserSwitchedOnByHandIsShownAndThenSwitchedOff) {
  guard.poll_while_off = Seconds(0.005);
  guard.longest_on = Seconds(0.05);
  std::atomic<bool> shown = false;
  const LaserGuard watching(std::move(links.laser), guard, [&shown](const LaserStatus& status) {
    if (status.state == LaserState::on) shown = true;
  });
  std::ignore = watching.first_outcome();
  switch_on_by_hand();
  EXPECT_TRUE(eventually([&] { return shown && !world.truth().laser_on; }));
}

TEST_F(BenchTest, ASwitchOnThatArrivesAfterItsScanIsUndone) {
  guard.poll_while_off = Seconds(0.005);
  testing::tap(links.laser, [](const std::string& message) {
    if (message == "OUTP1:STAT ON") throw InstrumentError(InstrumentFault::timeout, "held up");
  });
  expect_failure(scan(), "timeout", "held up");
  switch_on_by_hand();
  EXPECT_TRUE(eventually([this] { return !world.truth().laser_on; }));
}

TEST_F(BenchTest, SwitchingOffWaitsForOneExchangeAndNotForADriversCall) {
  std::vector<std::string> sent;  // From the moment of the request.
  testing::tap(links.laser, [&](const std::string& message) {
    if (sent.empty() && message != "OUTP1:PROT:INTL:TRIP?") return;
    if (sent.empty()) started->guard().request_off();
    sent.push_back(message);
  });
  guard.poll_while_off = Seconds(1000);
  std::optional<LaserProtection> found;
  bench().guard().use(halt, [&found](Laser& laser) { found = laser.protection(); });
  started.reset();
  ASSERT_GE(sent.size(), 2);
  EXPECT_EQ(sent[1], "OUTP1:STAT OFF");
  EXPECT_TRUE(found) << "the call that gave way is made again";
}

TEST_F(BenchTest, AHaltWithinTheCallThatSwitchesOnKeepsTheLaserOff) {
  testing::tap(links.laser, [this](const std::string& message) {
    if (message == "OUTP2:STAT?" && started->guard().status().state == LaserState::on) {
      halt.request({"cancelled", "enough"});
    }
  });
  expect_failure(scan(), "cancelled", "enough");
  EXPECT_EQ(world.truth().times_switched_on, 0);
}

TEST_F(BenchTest, ASlowLaserIsNoHang) {
  guard.hang_grace = Seconds(0.1);  // So the scope counts as hung 0.42 s after its last exchange began.
  std::atomic<int> slow_exchanges = 0;
  testing::tap(links.laser, [&](const std::string& message) {
    if (message == "OUTP1:STAT ON") {
      EXPECT_TRUE(started->alive());
    }
    if (!world.truth().generator_on || world.truth().times_switched_on > 0) return;
    ++slow_exchanges;
    if (message != "OUTP1:STAT ON") std::this_thread::sleep_for(std::chrono::milliseconds(30));
  });
  guard.poll_while_off = Seconds(1000);
  EXPECT_EQ(scan().failure, std::nullopt);
  EXPECT_GT(slow_exchanges, 15);
}

TEST_F(BenchTest, AnExchangeFarPastItsDeadlineIsAHang) {
  guard.hang_grace = Seconds(0.01);
  while_lit([this] { EXPECT_TRUE(eventually([this] { return !bench().alive(); })); });
  EXPECT_EQ(scan().failure, std::nullopt);
}

}  // namespace
}  // namespace etalon
