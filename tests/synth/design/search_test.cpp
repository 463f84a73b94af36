#include "synth/design/search.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <array>
#include <ranges>

#include "synth/model/input_error.hpp"
#include "synth/model/merit.hpp"
#include "tests/support/random_etalon.hpp"
#include "tests/synth/design/paper_problem.hpp"

namespace etalon {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using testing::paper_problem;
using ::testing::ThrowsMessage;

constexpr std::chrono::hours no_hurry(1);

/// The cost of every design that the constraints allow, least first, with no bounds or shortcuts.
std::vector<double> all_costs(const DesignProblem& problem) {
  const std::vector<Choices> choices = cavity_choices(problem);
  int designs = 1;
  for (const Choices& cavity : choices) designs *= cavity.count;
  std::vector<double> costs;
  for (int number = 0; number < designs; ++number) {
    std::vector<double> lengths_m;
    int rest = number;
    for (const Choices& cavity : choices) {
      lengths_m.push_back(cavity.length_m(rest % cavity.count));
      rest /= cavity.count;
    }
    if (const auto cost = design_cost(problem, problem.etalon(lengths_m))) costs.push_back(*cost);
  }
  std::ranges::sort(costs);
  return costs;
}

/// One to five cavities and a few hundred designs, with each kind of constraint now and then.
DesignProblem random_problem(int seed) {
  std::mt19937_64 random(seed);
  const auto between = [&random](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  const int cavities = 1 + seed % 5;
  const Etalon model = testing::random_etalon(random, cavities);
  const double shortest_m = between(0.02, 0.4);
  const double step_m = between(0.005, 0.08);
  const std::array steps{40, 16, 6, 3, 2};
  const double fsr_hz = between(3e8, 2e9);
  DesignProblem problem{model.reflectivities,
                        {shortest_m, shortest_m + steps.at(cavities - 1) * step_m, step_m},
                        Band{fsr_hz, fsr_hz * between(0.02, 0.4)}};
  problem.round_trip_survival = model.round_trip_survival;
  if (seed % 7 == 0) std::ranges::fill(problem.reflectivities | std::views::drop(1), between(0.999, 0.9999));
  if (between(0, 1) < 0.25) problem.fixed_lengths_m[random() % cavities] = between(0.05, 0.5);
  if (between(0, 1) < 0.25) problem.most_loss_db = between(0.5, 10);
  if (between(0, 1) < 0.25) problem.worst_rejection_db = between(-10, 0);
  if (between(0, 1) < 0.3) {
    problem.shape.emplace();
    for (int k = -50; k <= 50; ++k) {
      problem.shape->detuning_hz.push_back(k * fsr_hz / 100);
      problem.shape->amplitude.push_back(1 / (1 + 0.1 * k * k));
    }
  }
  return problem;
}

void expect_the_best_of_all(int seed, PassbandLimits limits = {}) {
  SCOPED_TRACE(seed);
  DesignProblem problem = random_problem(seed);
  problem.passband_limits = limits;
  const std::vector<double> costs = all_costs(problem);
  const SearchSummary found = search_lengths(problem, {.keep = 3, .time_limit = no_hurry, .threads = 2});
  EXPECT_EQ(found.stop, SearchStop::exhausted);
  ASSERT_EQ(found.best.size(), std::min<std::size_t>(3, costs.size()));
  for (std::size_t place = 0; place < found.best.size(); ++place) {
    EXPECT_NEAR(found.best[place].cost / costs[place], 1, 1e-7);
    EXPECT_NEAR(design_cost(problem, found.best[place].etalon).value() / costs[place], 1, 1e-7);
  }
}

TEST(Search, AgreesWithTryingEveryDesign) {
  for (int seed = 0; seed < 100; ++seed) expect_the_best_of_all(seed);
}

TEST(Search, AgreesWithTryingEveryDesignUnderLimitsOnThePassband) {
  for (int seed = 200; seed < 220; ++seed) {
    expect_the_best_of_all(seed, {.most_ripple_db = 0.5 * (seed % 8)});
    expect_the_best_of_all(seed,
                           {.least_bandwidth_hz = random_problem(seed).band->passband_hz / (2 + seed % 3)});
  }
}

TEST(Search, EveryInstructionSetGivesTheSameAnswers) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    for (int seed = 100; seed < 110; ++seed) expect_the_best_of_all(seed);
    EXPECT_THAT(search_lengths(paper_problem(3), {.time_limit = no_hurry}).best[0].etalon.optical_lengths_m,
                ElementsAre(0.3, 0.06, 0.18));
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Search, AFineGridLosesNothingToTheRecurrenceOverItsLengths) {
  DesignProblem problem = paper_problem(2);
  problem.grid = {0.02, 0.12, 0.00001};
  problem.fixed_lengths_m[0] = 0.18;
  EXPECT_NEAR(
      search_lengths(problem, {.keep = 1, .time_limit = no_hurry}).best[0].cost / all_costs(problem)[0], 1,
      1e-7);
}

TEST(Search, TheAnswerDoesNotDependOnTheNumberOfThreads) {
  const SearchSummary one =
      search_lengths(paper_problem(3, 0.42), {.keep = 20, .time_limit = no_hurry, .threads = 1});
  const SearchSummary many =
      search_lengths(paper_problem(3, 0.42), {.keep = 20, .time_limit = no_hurry, .threads = 7});
  ASSERT_EQ(many.best.size(), 20U);
  for (std::size_t i = 0; i < 20; ++i) {
    EXPECT_EQ(one.best[i].etalon.optical_lengths_m, many.best[i].etalon.optical_lengths_m);
  }
}

TEST(Search, ListsAStackOrItsMirrorImageButNotBoth) {
  DesignProblem problem = paper_problem(2, 0.42);
  problem.reflectivities = {0.9, 0.99, 0.9};
  const SearchSummary found = search_lengths(problem, {.keep = 10, .time_limit = no_hurry});
  ASSERT_EQ(found.best.size(), 10U);
  for (const Found& one : found.best) {
    EXPECT_GE(one.etalon.optical_lengths_m[0], one.etalon.optical_lengths_m[1]);
  }
}

TEST(Search, KeepsSplicesWithinTheirLimits) {
  DesignProblem problem = paper_problem(3);
  problem.fibre.grating_length_m = 0.02;
  problem.shortest_splice_m = 0.15;
  problem.longest_splice_m = 0.3;
  const SearchSummary found = search_lengths(problem, {.keep = 50, .time_limit = no_hurry});
  ASSERT_EQ(found.best.size(), 50U);
  for (const Found& one : found.best) {
    const auto [least_m, most_m] = std::ranges::minmax(fibre_lengths_m(one.etalon, problem.fibre));
    EXPECT_GE(least_m, 0.15);
    EXPECT_LE(most_m, 0.3);
  }
}

TEST(Search, SaysSoWhenTimeRunsOut) {
  const SearchSummary found =
      search_lengths(paper_problem(9, 0.42), {.time_limit = std::chrono::milliseconds(200)});
  EXPECT_EQ(found.stop, SearchStop::time_limit);
  for (const Found& one : found.best) {
    EXPECT_NEAR(design_cost(paper_problem(9), one.etalon).value() / one.cost, 1, 1e-7);
  }
}

TEST(Search, GivesTheBestSoFarWhenInterrupted) {
  const auto until_one_is_found = [](const SearchProgress& progress) { return !progress.best_cost; };
  const SearchSummary found =
      search_lengths(paper_problem(9, 0.42), {.time_limit = no_hurry, .keep_going = until_one_is_found});
  EXPECT_EQ(found.stop, SearchStop::interrupted);
  EXPECT_FALSE(found.best.empty());
}

TEST(Search, KnowsAtOnceThatMismatchedReflectorsMustLose) {
  DesignProblem problem = paper_problem(4);
  problem.reflectivities = {0.1, 0.1, 0.999, 0.1, 0.1};
  problem.most_loss_db = 1;
  const SearchSummary found = search_lengths(problem);
  EXPECT_EQ(found.stop, SearchStop::exhausted);
  EXPECT_TRUE(found.best.empty());
}

TEST(Search, RefusesWithTheReason) {
  const auto expect_refusal = [](const auto& spoil, const char* reason) {
    DesignProblem problem = paper_problem(2);
    spoil(problem);
    EXPECT_THAT([&problem] { (void)search_lengths(problem); }, ThrowsMessage<InputError>(HasSubstr(reason)));
  };
  expect_refusal([](DesignProblem& p) { p.band->passband_hz = 2 * p.band->fsr_hz; }, "narrower than the FSR");
  expect_refusal([](DesignProblem& p) { p.grid.shortest_m = 1; }, "the grid is empty");
  expect_refusal([](DesignProblem& p) { p.shortest_splice_m = 0.7; }, "the grid is empty for cavity 1");
  expect_refusal([](DesignProblem& p) { p.grid.step_m = 1e-6; }, "the limit is 20000");
  expect_refusal([](DesignProblem& p) { p.grid.step_m = 0; }, "from 1 nm");
  expect_refusal([](DesignProblem& p) { p.band->fsr_hz = 1e14; }, "check the unit of the FSR");
  expect_refusal([](DesignProblem& p) { p.fixed_lengths_m[2] = 0.5; }, "cavity 3 is fixed");
  expect_refusal([](DesignProblem& p) { p.reflectivities = {0.9}; }, "from 2 to 13");
  expect_refusal([](DesignProblem& p) { p.reflectivities[1] = 99; }, "not between 0 and 1");
  expect_refusal([](DesignProblem& p) { p.band.reset(); }, "without a band");
}

}  // namespace
}  // namespace etalon
