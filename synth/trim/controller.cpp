#include "synth/trim/controller.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

namespace etalon::trim {
namespace {

/// Readings before the first step, which show the drift.
constexpr std::size_t quiet_readings = 3;
/// The first step, as a share of the range. It stays under half a turn up to a range of a hundred turns.
constexpr double first_probe = 0.005;
/// A heater shows a third of a step at first, so it may take a larger one.
constexpr double first_lagging_probe = 0.02;
constexpr int lagging_probe_sweeps = 3;
/// An effect is enough at this many sigmas of a reading, within these limits. A step grows towards twice
/// that, by this factor at most.
constexpr double enough_effect_sigmas = 8;
constexpr double least_effect_rad = 0.35;
constexpr double most_effect_rad = 0.8;
constexpr double most_probe_growth = 10;
constexpr double longest_probe = 0.5;
/// An actuator whose whole range moves the phases by less is of no use.
constexpr double least_range_rad = 0.4;
/// In one sweep. A gain that is a quarter out then still leaves the tracker within its reach.
constexpr double longest_move_rad = 2;
/// A phase that lags moves during the sweep, and bends the trace.
constexpr double longest_lagging_move_rad = 1;
/// The share of each new interval that goes into the pace.
constexpr double interval_gain = 0.3;
/// Within this of the goal, moves are too small to tell more of the gains.
constexpr double arrived_rad = 0.15;
/// Errors that the actuators cannot take out count from this size.
constexpr double most_left_rad = 0.05;
/// A passband may slide this many reaches from its home before it is brought back.
constexpr double most_slide_reaches = 2;

}  // namespace

Controller::Controller(const std::vector<bool>& lags, const Settings& settings)
    : plant_(lags, settings), idle_(settings.size()) {}

std::optional<std::size_t> Controller::probed() const {
  return readings_ >= quiet_readings && probed_ < idle_.size() ? std::optional(probed_) : std::nullopt;
}

// A full fit may have put right a wrong etalon, whose phases taught wrong gains.
void Controller::start_over() {
  plant_.forget_readings();
  readings_ = probed_ = 0;
  probe_step_ = 0;
  idle_.assign(idle_.size(), false);
  first_settings_.clear();
  turns_rad_.clear();
}

Settings Controller::next(const Observed& observed, double now_s) {
  if (observed.is_new_etalon && plant_.learns()) start_over();
  // A gap, as after a lost sweep or a long fit, is not the pace.
  if (readings_ == 1 || (readings_ > 1 && !last_.reading.jumped)) {
    const double step_s = observed.reading.time_s - last_.reading.time_s;
    interval_s_ =
        readings_ == 1 ? step_s : std::lerp(interval_s_, std::min(step_s, 2 * interval_s_), interval_gain);
  }
  last_ = observed;
  plant_.note_phases(observed.reading, observed.rad_per_hz);
  Settings settings = plant_.settings();
  if (++readings_ < quiet_readings) return settings;
  if (first_settings_.empty()) first_settings_ = settings;
  while (probed_ < idle_.size()) {
    if (probe(now_s, settings)) return settings;
    ++probed_;
    probe_step_ = 0;
  }
  if (!is_steering() || observed.is_new_valley) plan(now_s);
  return steer_on(now_s);
}

// Returns false once this actuator is known.
bool Controller::probe(double now_s, Settings& settings) {
  const bool lags = plant_.lag_s(probed_) > 0;
  const double first = first_settings_[probed_];
  if (probe_step_ == 0) {
    probe_step_ = std::copysign(lags ? first_lagging_probe : first_probe, 0.5 - first);
  } else {
    if (--sweeps_to_wait_ > 0) return true;
    const double range_rad = norm(after_sliding(plant_.gains_rad(probed_), last_.rad_per_hz));
    const double effect_rad = range_rad * std::abs(plant_.strokes(now_s)[probed_] - first);
    const double enough_rad =
        std::clamp(enough_effect_sigmas * last_.reading.sigma_rad, least_effect_rad, most_effect_rad);
    if (effect_rad >= enough_rad) return false;
    if (std::abs(probe_step_) >= longest_probe) {
      idle_[probed_] = range_rad < least_range_rad;
      if (idle_[probed_]) settings[probed_] = first;
      return false;
    }
    probe_step_ = std::clamp(
        probe_step_ * std::min(most_probe_growth, 2 * enough_rad / (effect_rad + last_.reading.sigma_rad)),
        -longest_probe, longest_probe);
  }
  settings[probed_] = first + probe_step_;
  sweeps_to_wait_ = lags ? lagging_probe_sweeps : 1;
  return true;
}

// The errors are those that the drift alone would make of the present ones in `lead_s`.
Situation Controller::situation(double now_s, double lead_s) const {
  Situation now{.rad_per_hz = last_.rad_per_hz,
                .strokes = plant_.strokes(now_s),
                .errors_rad = plant_.forecast(now_s).phases_rad};
  for (std::size_t m = 0; m < now.errors_rad.size(); ++m) {
    now.errors_rad[m] +=
        plant_.drift_rad_per_s()[m] * lead_s - last_.best_rad[m] - (is_steering() ? turns_rad_[m] : 0);
  }
  for (std::size_t j = 0; j < idle_.size(); ++j) {
    now.gains_rad.push_back(idle_[j] ? Phases(now.errors_rad.size()) : plant_.gains_rad(j));
    if (idle_[j]) now.strokes[j] = first_settings_[j];
  }
  return now;
}

void Controller::plan(double now_s) {
  turns_rad_.clear();
  turns_rad_ = choose_turns(situation(now_s, 0), last_.home_hz, last_.reach_hz);
  const Situation now = situation(now_s, 0);
  goal_ = steer(now, roomy_strokes(now)).strokes;
}

Settings Controller::steer_on(double now_s) {
  // Under a drift a setting is right for one moment. That is the next reading, until the trim is proved. Then
  // it is the middle of the interval, or its end for a stroke that lags.
  const bool any_lags = std::ranges::any_of(std::views::iota(std::size_t{0}, idle_.size()),
                                            [this](std::size_t j) { return plant_.lag_s(j) > 0; });
  double lead_s =
      last_.is_holding ? interval_s_ / 2 : std::max(last_.reading.time_s + interval_s_ - now_s, 0.0);
  if (any_lags) lead_s = interval_s_;
  Situation now = situation(now_s, lead_s);
  Course course = steer(now, goal_.value_or(now.strokes));
  if (course.left_rad > most_left_rad ||
      std::abs(course.slide_hz - last_.home_hz) > most_slide_reaches * last_.reach_hz) {
    const Phases turns_before_rad = turns_rad_;
    plan(now_s);
    if (turns_rad_ != turns_before_rad) ++restarts_;
    now = situation(now_s, lead_s);
    course = steer(now, *goal_);
  }
  out_of_range_ = course.left_rad > most_left_rad;

  double share = 1;
  for (std::size_t j = 0; j < idle_.size(); ++j) {
    const double move_rad = norm(now.gains_rad[j]) * std::abs(course.strokes[j] - now.strokes[j]);
    share = std::min(share, (plant_.lag_s(j) > 0 ? longest_lagging_move_rad : longest_move_rad) / move_rad);
  }
  if (share == 1) goal_.reset();
  if (share == 1 && norm(after_sliding(situation(now_s, 0).errors_rad, now.rad_per_hz)) <
                        arrived_rad + norm(plant_.drift_rad_per_s()) * interval_s_) {
    plant_.stop_learning();
  }
  Settings settings = now.strokes;
  for (std::size_t j = 0; j < settings.size(); ++j) {
    // What gets a stroke that lags there by the end of the interval, as far as the range allows.
    const double reached = plant_.lag_s(j) > 0 ? -std::expm1(-interval_s_ / plant_.lag_s(j)) : 1;
    settings[j] = std::clamp(settings[j] + share * (course.strokes[j] - now.strokes[j]) / reached, 0.0, 1.0);
  }
  return settings;
}

Settings Controller::final_settings(double now_s) const {
  const Situation now = situation(now_s, 0);
  return steer(now, now.strokes).strokes;
}

double Controller::passband_hz() const {
  Phases errors_rad = last_.reading.phases_rad;
  for (std::size_t m = 0; m < errors_rad.size(); ++m) errors_rad[m] -= last_.best_rad[m] + turns_rad_[m];
  return slide_hz(errors_rad, last_.rad_per_hz);
}

}  // namespace etalon::trim
