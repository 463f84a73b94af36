#include "daemon/server/jobs/job_queue.hpp"

#include <gmock/gmock.h>

#include <atomic>
#include <nlohmann/json.hpp>
#include <random>

#include "daemon/protocol/json_text.hpp"
#include "tests/support/fault_trial.hpp"
#include "tests/support/tapped_link.hpp"

namespace etalon {
namespace {

using testing::eventually;
using ::testing::HasSubstr;

class JobQueueTest : public ::testing::Test, public testing::QuickBench {
 public:
  JobQueueTest() { restart(); }
  ~JobQueueTest() override { scope_hangs = false; }

  void restart() {
    daemon.reset();
    BenchLinks links = simulated_links(world, sim::Timeouts::skipped);
    testing::tap(links.scope, [this](std::string&) {
      if (scope_hangs && world.truth().laser_on) {
        eventually([this] { return !(hanging = scope_hangs.load()); });
      }
    });
    daemon.emplace(*this, scratch.path(), std::move(links));
  }

  void start_hanging(const JobRequest& request) {
    scope_hangs = true;
    daemon->start(request);
    ASSERT_TRUE(eventually([this] { return hanging.load(); }));
  }

  std::string refusal(const JobRequest& request) {
    try {
      daemon->start(request);
    } catch (const NamedError& error) {
      return error.name();
    }
    return "none";
  }

  testing::ScratchDir scratch;
  std::atomic<bool> scope_hangs = false;
  std::atomic<bool> hanging = false;
  std::optional<testing::SimulatedQueue> daemon;
};

TEST_F(JobQueueTest, AnIdAndItsResultOutliveARestart) {
  const JobRequest request{"once"};
  const Job first = daemon->scan(request, {Design{{{0.5, 0.7, 0.55}, {0.3, 0.22}}}, 1e-3});
  ASSERT_EQ(first.state, JobState::done);
  EXPECT_EQ(first.result->verdict->outcome, Outcome::fail);
  EXPECT_EQ(read_scan(*first.file).tolerance_m, 1e-3);
  restart();
  Job again = daemon->start(request);
  EXPECT_TRUE(std::exchange(again.reused, false));
  EXPECT_EQ(job_json(again), job_json(first));
  EXPECT_EQ(world.truth().times_switched_on, 1);
}

TEST_F(JobQueueTest, WhateverLiesUnderAnIdKeepsItFromBeingScannedAgain) {
  std::ignore = scratch.write("jobs/killed.json", json_line(job_json({.id = "killed"})));
  std::ignore = scratch.write("jobs/damaged.json", "{\"sta");
  std::ignore = scratch.write("scans/copied.h5", "");
  EXPECT_EQ(daemon->start({"killed"}).error->name, "interrupted");
  EXPECT_EQ(daemon->start({"damaged"}).error->name, "storage");
  EXPECT_EQ(daemon->start({"copied"}).state, JobState::done);
  EXPECT_EQ(world.truth().times_switched_on, 0);
}

TEST_F(JobQueueTest, ACancelledJobEndsThoughTheScopeStillHangs) {
  start_hanging({"a"});
  daemon->start({"b"});
  daemon->queue.cancel("a", [](const auto&) {});
  const Job job = daemon->wait("a");
  EXPECT_TRUE(job.state == JobState::cancelled && !job.file && hanging && !world.truth().laser_on);
  scope_hangs = false;
  EXPECT_EQ(daemon->wait("b").state, JobState::done);
}

TEST_F(JobQueueTest, CancellingAQueuedJobLeavesTheRunningOneAlone) {
  start_hanging({.id = "detached"});
  daemon->start({.id = "owned", .owner = 7});
  daemon->queue.cancel_jobs_of(7);
  EXPECT_THAT(daemon->wait("owned").error->message, HasSubstr("has gone"));
  EXPECT_TRUE(world.truth().laser_on);
  scope_hangs = false;
  EXPECT_EQ(daemon->wait("detached").state, JobState::done);
}

TEST_F(JobQueueTest, LaserOffCancelsEvenAJobThatIsNotYetAdmitted) {
  start_hanging({"a"});
  daemon->queue.start({"b"}, daemon->queue.off_count(), make_scan_work({}), [](const auto&) {});
  const auto laser = testing::SimulatedQueue::await<LaserStatus>(
      [&](const auto& answer) { daemon->queue.laser_off(answer); });
  EXPECT_EQ(laser.state, LaserState::off);
  EXPECT_FALSE(world.truth().laser_on);
  EXPECT_THAT(daemon->queue.jobs(), ::testing::IsEmpty());
  EXPECT_EQ(daemon->get("b").state, JobState::cancelled);
}

TEST_F(JobQueueTest, RefusesAFullQueueAnUnknownLaserAndAStoppingDaemon) {
  start_hanging({});
  for (std::size_t i = 1; i < most_jobs; ++i) daemon->start();
  EXPECT_EQ(refusal({"x"}), "limit");
  world.inject({sim::FaultKind::dropped_link, sim::Role::laser, 0, true});
  ASSERT_TRUE(eventually([this] { return daemon->laser() == LaserState::unknown; }));
  EXPECT_EQ(refusal({"x"}), "laser_unknown");
  daemon->queue.shut_down([](const LaserStatus&) {});
  EXPECT_EQ(refusal({"x"}), "stopping");
  EXPECT_FALSE(exists(daemon->folder.record_path("x")));
}

TEST_F(JobQueueTest, NoScanStartsUnlessItsIdIsOnDisk) {
  remove(scratch.path() / "jobs");
  EXPECT_EQ(refusal({"x"}), "storage");
  EXPECT_EQ(world.truth().times_switched_on, 0);
}

TEST_F(JobQueueTest, ADiskThatFailsInMidScanIsToldOf) {
  start_hanging({"a"});
  remove_all(scratch.path() / "scans");
  remove_all(scratch.path() / "jobs");
  scope_hangs = false;
  const Job job = daemon->wait("a");
  EXPECT_TRUE(job.state == JobState::failed && !job.file);
  EXPECT_THAT(job.error->message, HasSubstr("the capture is LOST"));
  EXPECT_THAT(job.warnings, ::testing::ElementsAre(HasSubstr("may not outlive a restart")));
  create_directory(scratch.path() / "scans");
  create_directory(scratch.path() / "jobs");
  EXPECT_EQ(daemon->scan().state, JobState::done);
  restart();
  EXPECT_EQ(daemon->get("a").error, job.error);
  EXPECT_THAT(daemon->get("a").warnings, ::testing::IsEmpty());
}

TEST_F(JobQueueTest, AnAnalysisThatFailsKeepsTheScan) {
  const Job job = daemon->scan({"a"}, {Design{{{0.5, 0.7, 0.55}, {0.3, 0.22}}}, -1});
  EXPECT_EQ(job.error->name, "analysis");
  EXPECT_EQ(read_scan(*job.file).raw.captures.size(), 1);
}

TEST_F(JobQueueTest, CancellingAtAnyMomentLeavesTheLaserOff) {
  for (std::uint64_t exchanges = 0; exchanges < 500; exchanges += 37) {
    const std::uint64_t until = world.exchanges() + exchanges;
    const std::string id = daemon->start().id;
    eventually([&] { return world.exchanges() >= until || daemon->queue.jobs().empty(); });
    daemon->queue.cancel(id, [](const auto&) {});
    const Job job = daemon->wait(id);
    EXPECT_NE(job.state, JobState::failed) << job.error->message;
    EXPECT_FALSE(world.truth().laser_on);
  }
}

/// A kind of job that takes no care of the laser.
class CarelessWork final : public Work {
 public:
  [[nodiscard]] std::string_view kind() const override { return "careless"; }
  void use_bench(const JobContext& context) override {
    LaserGuard& guard = context.bench.guard();
    guard.use(context.halt, [](Laser& laser) { laser.hold_temperature(25); });
    guard.switch_on(context.halt, 25);
  }
  void conclude(const JobContext& /*context*/) override {}
};

TEST_F(JobQueueTest, AnyKindOfJobEndsWithTheLaserOffAndKeepsItsKind) {
  daemon->wait(daemon->start_work({"a"}, std::make_shared<CarelessWork>()).id);
  EXPECT_EQ(world.truth().times_switched_on, 1);
  EXPECT_FALSE(world.truth().laser_on);
  restart();
  EXPECT_EQ(daemon->get("a").kind, "careless");
}

// tests/campaign/faults.py tries every exchange.
TEST(FaultCampaign, ASeededSliceKeepsEveryPromise) {
  const std::uint64_t exchanges = testing::exchanges_in_a_job(testing::QuickBench::quick_options(1));
  std::mt19937_64 random(1);
  for (const testing::TrialKind& kind : testing::trial_kinds) {
    for (std::uint64_t third = 0; third < 3; ++third) {
      const std::uint64_t exchange = (third * exchanges + random() % exchanges) / 3;
      const testing::Trial trial =
          testing::run_trial({{kind, exchange}}, testing::QuickBench::quick_options(random() % 1000));
      EXPECT_EQ(trial.broken_promise, "") << kind.name << " at exchange " << exchange;
    }
  }
}

TEST(FaultCampaign, ASeededSliceOfTracksAndTrimsKeepsEveryPromise) {
  std::mt19937_64 random(1);
  for (const testing::TrialJob job : {testing::TrialJob::track, testing::TrialJob::trim}) {
    const std::uint64_t exchanges = testing::exchanges_in_a_job(testing::phase_trial_options(1), job);
    for (const testing::TrialKind& kind : testing::trial_kinds) {
      const std::uint64_t exchange = random() % exchanges;
      EXPECT_EQ(testing::run_trial({{kind, exchange}}, testing::phase_trial_options(random() % 1000), job)
                    .broken_promise,
                "")
          << kind.name << " at exchange " << exchange;
    }
  }
}

TEST(FaultCampaign, ASeededSliceOfPairsKeepsEveryPromise) {
  const std::uint64_t exchanges = testing::exchanges_in_a_job(testing::QuickBench::quick_options(1));
  std::mt19937_64 random(1);
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const auto faults = testing::random_pair(random, exchanges);
    EXPECT_EQ(testing::run_trial(faults, testing::QuickBench::quick_options(seed)).broken_promise, "")
        << describe(faults);
  }
}

}  // namespace
}  // namespace etalon
