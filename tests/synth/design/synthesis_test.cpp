#include "synth/design/synthesis.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "synth/design/polish.hpp"
#include "synth/model/input_error.hpp"
#include "tests/synth/design/paper_problem.hpp"

namespace etalon {
namespace {

using ::testing::ElementsAre;
using testing::paper_problem;

WantedShape shape_from(const Etalon& etalon) {
  WantedShape shape;
  for (int k = -1000; k < 1000; ++k) {
    shape.detuning_hz.push_back(k * 1e6);
    shape.amplitude.push_back(std::abs(field_transmission(etalon, k * 1e6)));
  }
  return shape;
}

Found polished_design(const DesignProblem& problem, const Found& start) {
  return polish(problem, start, [&problem](const Etalon& etalon) { return design_cost(problem, etalon); });
}

TEST(Synthesis, AddsReflectorsInTheMiddleUntilTheGoalIsMet) {
  const Synthesis result = synthesise(paper_problem(2), {.goal = {.rejection_db = -30}, .most_cavities = 5});
  EXPECT_TRUE(result.met);
  EXPECT_TRUE(result.proven());
  EXPECT_EQ(result.stages.size(), 2U);
  EXPECT_THAT(result.designs[0].design.etalon.reflectivities, ElementsAre(0.87, 0.99, 0.99, 0.91));
}

TEST(Synthesis, ShowsTheBestWhenTheGoalIsNeverMet) {
  const Synthesis result =
      synthesise(paper_problem(2, 0.42), {.goal = {.rejection_db = -30}, .most_cavities = 3});
  EXPECT_FALSE(result.met);
  EXPECT_THAT(result.designs[0].design.etalon.optical_lengths_m, ElementsAre(0.42, 0.42, 0.48));
}

TEST(Synthesis, FixedCavitiesKeepTheirGratingsAsTheStackGrows) {
  DesignProblem problem = paper_problem(2);
  problem.fixed_lengths_m = {{0, 0.9}, {1, 0.66}};
  const Synthesis result =
      synthesise(problem, {.goal = {.rejection_db = -90}, .most_cavities = 3, .added_reflectivity = 0.95});
  const Etalon& grown = result.stages.at(1).designs.at(0).design.etalon;
  EXPECT_THAT(grown.reflectivities, ElementsAre(0.87, 0.95, 0.99, 0.91));
  EXPECT_THAT(grown.optical_lengths_m, ElementsAre(0.9, ::testing::_, 0.66));
}

TEST(Synthesis, WithNoMiddleReflectorTheStrongerIsCopied) {
  const Synthesis result = synthesise(paper_problem(1), {.goal = {.rejection_db = -90}, .most_cavities = 2});
  EXPECT_THAT(result.stages.at(1).designs.at(0).design.etalon.reflectivities, ElementsAre(0.87, 0.91, 0.91));
}

TEST(Synthesis, AGoalForTheRejectionNarrowsTheFieldForAShape) {
  DesignProblem problem = paper_problem(2);
  problem.shape = shape_from(problem.etalon({0.9, 0.66}));
  EXPECT_THAT(synthesise(problem).designs[0].design.etalon.optical_lengths_m, ElementsAre(0.9, 0.66));

  const Synthesis reachable = synthesise(problem, {.goal = {.rejection_db = -15}});
  EXPECT_TRUE(reachable.met);
  for (const Candidate& candidate : reachable.designs) EXPECT_LE(candidate.merit->rejection_db, -15);
  EXPECT_TRUE(std::ranges::is_sorted(reachable.designs, {}, &Candidate::mse));

  const Synthesis unreachable = synthesise(problem, {.goal = {.rejection_db = -60}});
  EXPECT_FALSE(unreachable.met);
  EXPECT_NEAR(unreachable.stages[0].deepest_rejection_db.value(), -20.102, 0.001);
  EXPECT_THAT(unreachable.designs[0].design.etalon.optical_lengths_m, ElementsAre(0.9, 0.66));
}

TEST(Synthesis, RanksByYield) {
  const SynthesisOptions options{.goal = {.rejection_db = -17},
                                 .errors = BuildErrors{.cut_m = 0.003},
                                 .rank_by_yield = true,
                                 .search = {.keep = 2}};
  const Synthesis result = synthesise(paper_problem(2), options);
  ASSERT_EQ(result.designs.size(), 2U);
  const Tolerance& first = *result.designs[0].tolerance;
  EXPECT_GE(first.trimmed.yield, result.designs[1].tolerance->trimmed.yield);
  const Design deepest = result.stages[0].designs[0].design;
  EXPECT_GT(first.trimmed.yield,
            simulate_builds(deepest, *options.errors, first.acceptance, PhaseControl::trimmed).yield);
}

TEST(Synthesis, RefusesBeforeSearchingWhatALaterStageCouldNotDo) {
  EXPECT_THROW(check_synthesis(paper_problem(2),
                               {.goal = {.rejection_db = -30}, .most_cavities = 3, .added_reflectivity = 2}),
               InputError);
  EXPECT_THROW(check_synthesis(paper_problem(3), {.goal = {.rejection_db = -30}, .most_cavities = 2}),
               InputError);
  EXPECT_THROW(check_synthesis(paper_problem(2), {.most_cavities = 3}), InputError);
  EXPECT_THROW(check_synthesis(paper_problem(2), {.goal = {.mse = 1e-4}}), InputError);
  EXPECT_THROW(check_synthesis(paper_problem(2), {.rank_by_yield = true}), InputError);
}

TEST(Polish, FindsLengthsBetweenThoseOfTheGrid) {
  DesignProblem problem = paper_problem(2);
  problem.shape = shape_from(problem.etalon({0.3013, 0.1782}));
  const Found found = polished_design(problem, search_lengths(problem).best[0]);
  EXPECT_NEAR(found.etalon.optical_lengths_m[0], 0.3013, 1e-6);
  EXPECT_NEAR(found.etalon.optical_lengths_m[1], 0.1782, 1e-6);
}

TEST(Polish, BeatsAFineGridAroundItsStartAndKeepsToTheConstraints) {
  DesignProblem problem = paper_problem(3, 0.42);
  problem.fixed_lengths_m[1] = 0.425;
  const Found start = search_lengths(problem).best[0];
  const Found found = polished_design(problem, start);
  EXPECT_LT(found.cost, start.cost);
  EXPECT_EQ(found.etalon.optical_lengths_m[1], 0.425);
  EXPECT_GE(std::ranges::min(found.etalon.optical_lengths_m), 0.42);
  for (int first = -20; first <= 20; ++first) {
    for (int last = -20; last <= 20; ++last) {
      std::vector<double> lengths_m = start.etalon.optical_lengths_m;
      lengths_m[0] = std::clamp(lengths_m[0] + first * 0.00025, 0.42, 0.9);
      lengths_m[2] = std::clamp(lengths_m[2] + last * 0.00025, 0.42, 0.9);
      EXPECT_LE(found.cost, design_cost(problem, problem.etalon(lengths_m)).value() * 1.001);
    }
  }
}

}  // namespace
}  // namespace etalon
