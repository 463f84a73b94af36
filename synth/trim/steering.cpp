#include "synth/trim/steering.hpp"

#include <algorithm>
#include <cmath>

#include "synth/numerics/least_squares.hpp"

namespace etalon::trim {
namespace {

/// A move of one radian weighs as much as this much error. It only picks among moves that are equally good.
constexpr double move_weight = 0.02;
/// An actuator should keep this much phase between itself and each end of its range, for later drift.
constexpr double wanted_room_rad = 10;
/// In choosing the turns: an error, and a passband that is a whole reach too far, beside a radian of travel.
constexpr double error_weight = 100;
constexpr double astray_weight = 10;
/// And an actuator that ends within this share of an end of its range.
constexpr double edge_share = 0.08;
constexpr double edge_weight = 20;
constexpr double turns_step_rad = 0.5;

Phases errors_with(const Situation& now, const Settings& strokes) {
  Phases errors_rad = now.errors_rad;
  for (std::size_t j = 0; j < strokes.size(); ++j) {
    for (std::size_t m = 0; m < errors_rad.size(); ++m)
      errors_rad[m] += now.gains_rad[j][m] * (strokes[j] - now.strokes[j]);
  }
  return errors_rad;
}

/// The least change of the actuators that are not `held` which takes out the errors at `strokes`.
numerics::Vector least_change(const Situation& now, const Settings& strokes, const std::vector<bool>& held) {
  const Phases errors_rad = after_sliding(errors_with(now, strokes), now.rad_per_hz);
  numerics::Matrix slopes = numerics::Matrix::Zero(std::ssize(errors_rad), std::ssize(strokes));
  for (Eigen::Index j = 0; j < slopes.cols(); ++j) {
    if (!held[j]) std::ranges::copy(after_sliding(now.gains_rad[j], now.rad_per_hz), slopes.col(j).begin());
  }
  numerics::NormalEquations equations(slopes, numerics::Vector::Map(errors_rad.data(), slopes.rows()));
  for (Eigen::Index j = 0; j < slopes.cols(); ++j)
    equations.add_prior(j, 0, 1 / (move_weight * std::max(norm(now.gains_rad[j]), 1.0)));
  return -numerics::solve(equations).value();
}

}  // namespace

Settings roomy_strokes(const Situation& now) {
  Settings strokes = now.strokes;
  for (std::size_t j = 0; j < strokes.size(); ++j) {
    const double range_rad = norm(now.gains_rad[j]);
    const double room = std::min(wanted_room_rad / range_rad, 0.5);
    if (range_rad > 0) strokes[j] = std::clamp(strokes[j], room, 1 - room);
  }
  return strokes;
}

// The actuator that would go furthest out of range is held at its end, and the others try again.
Course steer(const Situation& now, Settings from) {
  std::vector<bool> held(from.size());
  while (true) {
    const numerics::Vector change = least_change(now, from, held);
    Settings strokes = from;
    for (std::size_t j = 0; j < strokes.size(); ++j) strokes[j] += change[static_cast<Eigen::Index>(j)];
    const auto furthest =
        std::ranges::max_element(strokes, {}, [](double stroke) { return std::abs(stroke - 0.5); });
    const auto j = static_cast<std::size_t>(furthest - strokes.begin());
    if (std::abs(*furthest - 0.5) <= 0.5 || held[j]) {
      const Phases errors_rad = errors_with(now, strokes);
      return {strokes, norm(after_sliding(errors_rad, now.rad_per_hz)), slide_hz(errors_rad, now.rad_per_hz)};
    }
    held[j] = true;
    from[j] = std::clamp(*furthest, 0.0, 1.0);
  }
}

// Each detuning suggests the turns that would wrap the errors there, with the actuators where they have room.
Phases choose_turns(const Situation& now, double home_hz, double reach_hz) {
  const Settings roomy = roomy_strokes(now);
  const Phases errors_rad = errors_with(now, roomy);
  const double step_hz = turns_step_rad / std::ranges::max(now.rad_per_hz);
  Phases best_rad(errors_rad.size());
  double least = INFINITY;
  Situation trial = now;
  for (int step = 0; step * step_hz < 2 * reach_hz; ++step) {
    const double detuning_hz = home_hz - reach_hz + step * step_hz;
    Phases turns_rad(errors_rad.size());
    for (std::size_t m = 0; m < turns_rad.size(); ++m) {
      turns_rad[m] =
          fit::two_pi * std::round((errors_rad[m] + now.rad_per_hz[m] * detuning_hz) / fit::two_pi);
      trial.errors_rad[m] = now.errors_rad[m] - turns_rad[m];
    }
    const Course course = steer(trial, roomy);
    double cost = error_weight * course.left_rad +
                  astray_weight * std::max(std::abs(course.slide_hz - home_hz) / reach_hz - 1, 0.0);
    for (std::size_t j = 0; j < roomy.size(); ++j) {
      const double range_rad = norm(now.gains_rad[j]);
      cost += range_rad * std::abs(course.strokes[j] - roomy[j]);
      if (range_rad > 0 && std::abs(course.strokes[j] - 0.5) > 0.5 - edge_share) cost += edge_weight;
    }
    if (cost < least) std::tie(least, best_rad) = std::pair(cost, turns_rad);
  }
  return best_rad;
}

}  // namespace etalon::trim
