#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <set>

#include "synth/design/layouts.hpp"
#include "synth/design/synthesis.hpp"
#include "synth/model/input_error.hpp"
#include "tests/synth/design/paper_problem.hpp"

namespace etalon {
namespace {

/// Four or five gratings, some of them alike, with each kind of constraint now and then.
DesignProblem random_drawer(int seed) {
  std::mt19937_64 random(seed);
  const auto between = [&random](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  const double shortest_m = between(0.03, 0.3);
  const double fsr_hz = between(4e8, 2e9);
  DesignProblem drawer{
      {}, {shortest_m, shortest_m + 0.2, between(0.04, 0.07)}, Band{fsr_hz, fsr_hz * between(0.05, 0.3)}};
  for (int i = 0; i < 4 + seed % 2; ++i) drawer.reflectivities.push_back(between(0.6, 0.99));
  if (between(0, 1) < 0.4) drawer.reflectivities.back() = drawer.reflectivities.front();
  if (between(0, 1) < 0.3) drawer.fixed_lengths_m[0] = between(0.1, 0.4);
  if (between(0, 1) < 0.3) drawer.most_loss_db = between(0.5, 3);
  if (between(0, 1) < 0.3) drawer.passband_limits.most_ripple_db = between(0.5, 5);
  if (between(0, 1) < 0.3) drawer.round_trip_survival = between(0.95, 1);
  if (between(0, 1) < 0.3) {
    drawer.fibre.grating_length_m = 0.02;
    drawer.shortest_splice_m = 0.03;
  }
  return drawer;
}

/// The least cost of each different row of gratings, by a search of its own.
double best_of_every_order(const DesignProblem& drawer, std::size_t cavities) {
  std::vector<double> all = drawer.reflectivities;
  std::ranges::sort(all);
  std::set<std::vector<double>> rows;
  do {
    rows.emplace(all.begin(), all.begin() + static_cast<std::ptrdiff_t>(cavities) + 1);
  } while (std::ranges::next_permutation(all).found);
  double best = INFINITY;
  for (const std::vector<double>& row : rows) {
    DesignProblem problem = drawer;
    problem.reflectivities = row;
    for (const Found& found :
         search_lengths(problem, {.keep = 1, .time_limit = std::chrono::hours(1), .threads = 1}).best) {
      best = std::min(best, found.cost);
    }
  }
  return best;
}

TEST(Drawer, AgreesWithTryingEveryOrder) {
  int with_a_design = 0;
  for (int seed = 0; seed < 30; ++seed) {
    SCOPED_TRACE(seed);
    const DesignProblem drawer = random_drawer(seed);
    const std::size_t cavities = 1 + seed % 3;
    const double best = best_of_every_order(drawer, cavities);
    const SearchSummary found =
        search_layouts(drawer, possible_layouts(drawer, drawer_layouts(drawer, cavities, {})),
                       {.time_limit = std::chrono::hours(1), .threads = 2});
    EXPECT_EQ(found.stop, SearchStop::exhausted);
    ASSERT_EQ(found.best.empty(), std::isinf(best));
    if (found.best.empty()) continue;
    EXPECT_NEAR(found.best.front().cost / best, 1, 1e-7);
    ++with_a_design;
  }
  EXPECT_GE(with_a_design, 25);
}

TEST(Drawer, SkipsRepeatsAndMirrorImagesUnlessTheEndsDiffer) {
  DesignProblem drawer = testing::paper_problem(4);  // 0.87, 0.91 and three of 0.99.
  EXPECT_EQ(drawer_layouts(drawer, 3, {}).size(), (4 + 4 + 12) / 2);
  drawer.fixed_lengths_m[0] = 0.5;
  EXPECT_EQ(drawer_layouts(drawer, 3, {}).size(), 4 + 4 + 12);
}

TEST(Drawer, PutsNewGratingsOnEitherEndOfWhatIsBuilt) {
  DesignProblem stock = testing::paper_problem(2);
  const std::vector<Layout> layouts = drawer_layouts(stock, 2, std::vector{0.7});
  using Fixed = std::map<std::size_t, double>;
  using ::testing::ElementsAre;
  using ::testing::FieldsAre;
  EXPECT_THAT(layouts, ::testing::UnorderedElementsAre(
                           FieldsAre(ElementsAre(0, 1, 2), Fixed{{0, 0.7}}, ::testing::_),
                           FieldsAre(ElementsAre(2, 0, 1), Fixed{{1, 0.7}}, ::testing::_)));
}

TEST(Drawer, RefusesTooFewGratingsAndTooMany) {
  DesignProblem drawer = testing::paper_problem(1);
  for (int i = 0; i < 3; ++i) drawer.reflectivities.push_back(0.9 + 0.01 * i);
  EXPECT_THROW(check_synthesis(drawer, {.drawer_cavities = 5}), InputError);
  drawer.reflectivities.resize(most_drawer_gratings + 1, 0.5);
  EXPECT_THROW(check_synthesis(drawer, {.drawer_cavities = 1}), InputError);
}

}  // namespace
}  // namespace etalon
