#include "synth/trim/controller.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <random>

namespace etalon::trim {
namespace {

constexpr double sweep_s = 2;
constexpr double reading_sigma_rad = 0.003;

/// Three cavities in the ratio 5:1:3, and actuators that follow one lag exactly.
struct Loop {
  std::vector<Phases> gains_rad;
  double lag_s = 0;
  Phases drift_rad_per_s{0, 0, 0};
  Phases phases_rad{1.9, -2.4, 0.7};
  Settings strokes = Settings(gains_rad.size());
  Controller controller{std::vector<bool>(gains_rad.size(), lag_s > 0), strokes};

  void run(int sweeps) {
    std::mt19937_64 random(1);
    std::normal_distribution noise(0.0, reading_sigma_rad);
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      const double now_s = sweep * sweep_s;
      Phases read_rad = phases_rad;
      for (double& phase_rad : read_rad) phase_rad += noise(random);
      const Settings settings = controller.next(
          {{now_s, read_rad, reading_sigma_rad}, {0, 0, 0}, {12.5e-9, 2.5e-9, 7.5e-9}, 0, 1.25e9}, now_s);
      EXPECT_THAT(settings, testing::Each(testing::AllOf(testing::Ge(0), testing::Le(1))));
      controller.note_settings(now_s, settings);
      advance(settings);
    }
  }

  void advance(const Settings& settings) {
    for (std::size_t m = 0; m < 3; ++m) phases_rad[m] += drift_rad_per_s[m] * sweep_s;
    for (std::size_t j = 0; j < strokes.size(); ++j) {
      const double step = (settings[j] - strokes[j]) * (lag_s > 0 ? -std::expm1(-sweep_s / lag_s) : 1);
      strokes[j] += step;
      for (std::size_t m = 0; m < 3; ++m) phases_rad[m] += gains_rad[j][m] * step;
    }
  }

  /// All three resonate together somewhere if, and only if, both of these are whole turns.
  [[nodiscard]] double misfit_rad() const {
    return std::hypot(std::remainder(phases_rad[0] - 5 * phases_rad[1], 2 * std::numbers::pi),
                      std::remainder(phases_rad[2] - 3 * phases_rad[1], 2 * std::numbers::pi));
  }
};

constexpr double trimmed_rad = 0.1;

TEST(Controller, WrongOrderSignAndCrossTalkDoNoHarm) {
  Loop loop{.gains_rad = {{4, -3, -25}, {30, 6, 2}, {-5, 18, 4}}};
  loop.run(25);
  EXPECT_LT(loop.misfit_rad(), trimmed_rad);
}

TEST(Controller, LearnsALagAndHoldsAgainstADrift) {
  Loop loop{.gains_rad = {{40, 4, 1}, {4, 35, 4}, {1, 4, 45}},
            .lag_s = 6,
            .drift_rad_per_s = {0.01, -0.005, 0.008}};
  loop.run(120);
  EXPECT_LT(loop.misfit_rad(), trimmed_rad);
  EXPECT_NEAR(loop.controller.plant().lag_s(0), 6, 1.5);
}

TEST(Controller, NamesAnIdleActuatorAndDoesWithTheRest) {
  Loop loop{.gains_rad = {{25, 0, 0}, {0, 0, 0}, {0, 0, 25}}};
  loop.run(30);
  EXPECT_TRUE(loop.controller.does_nothing(1));
  EXPECT_FALSE(loop.controller.does_nothing(0) || loop.controller.does_nothing(2));
  EXPECT_LT(loop.misfit_rad(), trimmed_rad);
}

TEST(Controller, LetsGoByWholeTurnsAtTheEndOfARange) {
  Loop loop{.gains_rad = {{20, 0, 0}, {0, 20, 0}, {0, 0, 20}}, .drift_rad_per_s = {0.04, -0.04, 0}};
  loop.run(400);
  EXPECT_GT(loop.controller.restarts(), 0);
  EXPECT_FALSE(loop.controller.is_out_of_range());
}

TEST(Controller, SaysSoWhenTheRangeIsTooShort) {
  Loop loop{.gains_rad = {{0.6, 0, 0}, {0, 0, 0}, {0, 0, 0.6}}};
  loop.run(40);
  EXPECT_TRUE(loop.controller.is_out_of_range());
}

}  // namespace
}  // namespace etalon::trim
