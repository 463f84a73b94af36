#include "synth/fit/report/order.hpp"

#include <gtest/gtest.h>

#include "synth/fit/model/priors.hpp"

namespace etalon::fit {
namespace {

/// For a fit that has the design's lengths and these gratings, on a trace that leans towards the reverse.
std::string code_of_order(std::vector<double> fitted_reflectivities) {
  const std::vector lengths_m{0.9, 0.9, 0.66, 0.66};
  const Task task{.design = design_model({}, {{{0.87, 0.99, 0.99, 0.99, 0.91}, lengths_m}})};
  FitSummary summary{.etalon = Etalon{std::move(fitted_reflectivities), lengths_m}};
  const Model fitted = design_model({}, {*summary.etalon});
  return judge_order(task, fitted, {.order_sigmas = -1.5}, summary).value().code;
}

TEST(Order, IsCalledWrongOnlyWhereTheFittedGratingsAreReversed) {
  EXPECT_EQ(code_of_order({0.90, 0.99, 0.99, 0.99, 0.88}), "wrong_order");
  EXPECT_EQ(code_of_order({0.88, 0.99, 0.99, 0.99, 0.90}), "ambiguous");
}

}  // namespace
}  // namespace etalon::fit
