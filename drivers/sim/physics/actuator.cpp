#include "drivers/sim/physics/actuator.hpp"

#include <algorithm>
#include <cmath>

// Sizes are estimates from data sheets: a piezo stack has 10 to 15 % of hysteresis and creeps by about 1 % a
// decade, and a heated sleeve takes some seconds, its mount a minute.

namespace etalon::sim {
namespace {

constexpr double heater_ohm = 50;
constexpr double amplifier_ohm = 10e3;
constexpr double least_range_turns = 2.5;
constexpr double most_range_turns = 4;
// The most that a neighbouring cavity feels, as a share. It falls with the square of the distance.
constexpr double piezo_cross_talk = 0.04;
constexpr double heater_cross_talk = 0.2;

}  // namespace

double Output::volts(double load_ohm) const { return on ? std::min(setting_v, limit_a * load_ohm) : 0; }

Actuator::Actuator(ActuatorKind kind, Seeded seed, std::size_t cavity, std::size_t cavities) : kind_(kind) {
  const bool heats = kind == ActuatorKind::heater;
  const double sign = !heats && seed.at("sign").uniform() < 0.5 ? -1 : 1;
  const double range_turns = sign * seed.at("range").uniform(least_range_turns, most_range_turns);
  for (std::size_t m = 0; m < cavities; ++m) {
    const double distance = static_cast<double>(m) - static_cast<double>(cavity);
    const Seeded talk = seed.at("cross-talk").at(m);
    const double share =
        heats ? heater_cross_talk * talk.uniform(0.3, 1) : piezo_cross_talk * talk.uniform(-1, 1);
    turns_per_stroke_.push_back(range_turns * (m == cavity ? 1 : share / (distance * distance)));
  }
  if (heats) {
    lags_ = {{0.9, seed.at("sleeve").uniform(4, 12)}, {0.1, seed.at("mount").uniform(40, 80)}};
  } else {
    lags_ = {{0.96, 0.002}, {0.01, 1}, {0.01, 10}, {0.01, 100}, {0.01, 1000}};
    plays_ = {{0.7, 0}, {0.1, 0.05}, {0.1, 0.15}, {0.15, 0.3}};  // A loop 12 % wide over the whole range.
  }
}

double Actuator::load_ohm() const { return kind_ == ActuatorKind::heater ? heater_ohm : amplifier_ohm; }

double Actuator::stroke_of(const Lag& lag, double time_s) const {
  return std::lerp(demand_, lag.start, std::exp(-std::max(time_s - since_s_, 0.0) / lag.time_s));
}

void Actuator::drive(double volts, double time_s) {
  for (Lag& lag : lags_) lag.start = stroke_of(lag, time_s);
  since_s_ = time_s;

  const double input = volts / actuator_voltage_v;
  demand_ = kind_ == ActuatorKind::heater ? input * input : 0;
  for (Play& play : plays_) {
    play.output = std::clamp(play.output, input - play.radius, input + play.radius);
    demand_ += play.share * play.output;
  }
}

void Actuator::add_turns(double time_s, std::span<double> turns) const {
  double stroke = 0;
  for (const Lag& lag : lags_) stroke += lag.share * stroke_of(lag, time_s);
  for (std::size_t m = 0; m < turns.size(); ++m) turns[m] += stroke * turns_per_stroke_[m];
}

}  // namespace etalon::sim
