#include "synth/trim/trimmer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "synth/trim/shortfall.hpp"

namespace etalon::trim {
namespace {

/// Half the rejection, in power. Real gratings alone cost a decibel or two.
constexpr double usual_allowance_db = 3;
/// The phases have settled after a few sweeps this near the best, in which a piezo's creep dies down. Where
/// drift and noise do not allow that, more that are fairly near will do.
constexpr double near_db = 0.3;
constexpr std::size_t near_sweeps = 4;
constexpr double fairly_near_db = 2;
constexpr std::size_t fairly_near_sweeps = 9;
constexpr double well_held_db = 1;
/// Sweeps of steering after which the phases will not settle: several times what crossing a range takes.
constexpr std::size_t patience_sweeps = 40;
constexpr std::size_t lagging_patience_sweeps = 150;
/// Gains that are still rough may make a goal look out of range for a few sweeps.
constexpr std::size_t beyond_range_sweeps = 12;
/// Some phases hide a cavity from the full fit, and then the actuators are moved by up to this share.
constexpr double shake = 0.06;

/// A slow detector lowers a narrow passband, and noise raises the stopband, each by up to this.
constexpr double measuring_error_db = 3;

/// Whether the trace is clearly worse than the fit says, and than the goal.
bool is_contradicted(const Rejection& rejection, double goal_db) {
  const double expected_db =
      std::max({goal_db, rejection.fitted_db, rejection.noise_floor_db.value_or(goal_db)});
  return rejection.measured_db && *rejection.measured_db > expected_db + measuring_error_db;
}

}  // namespace

Trimmer::Trimmer(const Design& design, FitOptions fit, const TrimOptions& options,
                 const std::vector<bool>& lags, const Settings& settings)
    : design_(design),
      options_(options),
      follower_(design, std::move(fit)),
      designed_db_(designed_rejection_db(design, follower_.band())),
      goal_db_(options.goal_db.value_or(designed_db_ + usual_allowance_db)),
      controller_(lags, settings),
      patience_(std::ranges::count(lags, true) > 0 ? lagging_patience_sweeps : patience_sweeps) {}

PhaseUpdate Trimmer::follow(const Trace& slope, double time_s) {
  return follower_.follow(slope, time_s,
                          has_etalon() ? std::optional(controller_.plant().forecast(time_s)) : std::nullopt);
}

Observed Trimmer::observed(const PhaseUpdate& update, Survey::Outcome survey) const {
  const fit::FittedStack& stack = follower_.stack();
  const PhaseReading& reading = *update.reading;
  const bool is_new_etalon = update.state == TrackState::fitted;
  return {.reading = {.time_s = update.time_s,
                      .phases_rad = reading.phases_rad,
                      .sigma_rad = std::ranges::max(reading.phase_sigmas_rad),
                      .jumped = is_new_etalon || survey != Survey::Outcome::no_round},
          .best_rad = follower_.best_phases_rad(),
          .rad_per_hz = stack.rad_per_hz(),
          .home_hz = follower_.home_hz() - follower_.reference_hz(),
          .reach_hz = std::min(follower_.band().fsr_hz / 2, (stack.highest_hz - stack.lowest_hz) / 4),
          .is_holding = sweeps_to_trim_.has_value(),
          .is_new_etalon = is_new_etalon,
          .is_new_valley = survey == Survey::Outcome::new_valley};
}

Survey::Outcome Trimmer::survey(const Trace& slope, PhaseUpdate& update, const BenchAccess& bench) {
  if (update.state == TrackState::fitted) {
    survey_.emplace(follower_.stack().model.is_birefringent(), long_while());
    return Survey::Outcome::no_round;
  }
  if (!controller_.is_steering()) return Survey::Outcome::no_round;
  const Survey::Outcome outcome = survey_->go_on(slope, controller_.plant(), bench, follower_, update);
  if (outcome != Survey::Outcome::no_round) {
    unfinished_ = at_goal_ = beyond_range_ = 0;
    excesses_db_.clear();
  }
  return outcome;
}

// The golden ratio spreads the steps evenly, and gives each actuator another.
Settings Trimmer::shaken(std::size_t sweep) const {
  Settings settings = controller_.plant().settings();
  for (std::size_t j = 0; j < settings.size(); ++j) {
    const double share = std::fmod(std::numbers::phi * fit::real((j + 1) * sweep), 1);
    settings[j] += std::copysign(shake * share, 0.5 - settings[j]);
  }
  return settings;
}

Settings Trimmer::decide(const Trace& slope, PhaseUpdate& update, const BenchAccess& bench) {
  if (!update.reading) {
    update.stage = "finding the etalon";
    if (sweeps_to_trim_) ++held_sweeps_;
    if (!has_etalon()) return shaken(update.sweep);
    return controller_.is_steering() ? controller_.pause(bench.now_s()) : controller_.plant().settings();
  }
  if (!before_) before_ = follower_.measure(slope, bench.unclipped_slope, *update.reading, spectra_.before);
  const int restarts = controller_.restarts();
  const Survey::Outcome surveyed = survey(slope, update, bench);
  const Settings settings = controller_.next(observed(update, surveyed), bench.now_s());
  if (controller_.is_steering()) {
    follower_.hold_passband(follower_.reference_hz() + controller_.passband_hz(), update);
    if (sweeps_to_trim_ && controller_.restarts() > restarts) {
      update.note =
          "an actuator or the passband has come to the end of its range, "
          "so the phases are let go by whole turns";
    }
    if (judge(update) || (sweeps_to_trim_ && bench.is_time_up()))
      conclude(update, follower_.measure(slope, bench.unclipped_slope, *update.reading, spectra_.after));
  }
  update.stage = stage();
  return result_ ? controller_.final_settings(bench.now_s()) : settings;
}

bool Trimmer::is_settled() const {
  const auto all_within = [this](std::size_t count, double most_db) {
    return excesses_db_.size() >= count &&
           std::all_of(excesses_db_.end() - static_cast<std::ptrdiff_t>(count), excesses_db_.end(),
                       [&](double db) { return db <= most_db; });
  };
  // Phases that shake too much for either may still do all that was asked.
  return all_within(near_sweeps, near_db) || all_within(fairly_near_sweeps, fairly_near_db) ||
         at_goal_ >= long_while();
}

// Returns true once the trim is over. A hold that ends in a bad moment goes on until that has passed.
bool Trimmer::judge(const PhaseUpdate& update) {
  const double excess_db = update.reading->rejection_db - update.reading->best_rejection_db;
  excesses_db_.push_back(excess_db);
  if (excesses_db_.size() > fairly_near_sweeps) excesses_db_.pop_front();
  at_goal_ = update.reading->rejection_db <= goal_db_ ? at_goal_ + 1 : 0;
  const bool may_yet_reach_goal = at_goal_ == 0 && update.reading->best_rejection_db <= goal_db_;
  unfinished_ = survey_->is_over() && is_settled() && !may_yet_reach_goal ? 0 : unfinished_ + 1;
  beyond_range_ = unfinished_ > 0 && controller_.is_out_of_range() ? beyond_range_ + 1 : 0;
  if (sweeps_to_trim_) {
    held_s_ = update.time_s - trimmed_at_s_;
    ++held_sweeps_;
    if (excess_db <= well_held_db) ++well_held_sweeps_;
  } else if (unfinished_ == 0) {
    sweeps_to_trim_ = update.sweep;
    trimmed_at_s_ = update.time_s;
  }
  return unfinished_ == 0 ? held_s_ >= options_.hold_s
                          : unfinished_ >= patience_ || beyond_range_ >= beyond_range_sweeps;
}

void Trimmer::conclude(const PhaseUpdate& update, const Rejection& after) {
  const PhaseReading& reading = *update.reading;
  TrimResult result{.actuators_on = is_settled(),
                    .goal_db = goal_db_,
                    .designed_db = designed_db_,
                    .best_db = reading.best_rejection_db,
                    .before = *before_,
                    .after = after,
                    .passband_hz = reading.passband_hz,
                    .sweeps = update.sweep,
                    .sweeps_to_trim = sweeps_to_trim_,
                    .held_s = held_s_,
                    .optical_lengths_m = follower_.stack().lengths_m()};
  if (held_sweeps_ > 0) result.held_share = fit::real(well_held_sweeps_) / fit::real(held_sweeps_);
  const Plant& plant = controller_.plant();
  for (std::size_t j = 0; j < plant.actuators(); ++j) {
    ActuatorFindings& found = result.actuators.emplace_back(
        ActuatorFindings{.range_rad = plant.gains_rad(j), .lag_s = plant.lag_s(j)});
    const auto most =
        std::ranges::max_element(found.range_rad, {}, [](double gain) { return std::abs(gain); });
    if (!controller_.does_nothing(j)) found.cavity = most - found.range_rad.begin() + 1;
  }
  result.trimmed = result.actuators_on && reading.rejection_db <= result.goal_db;
  if (result.trimmed && is_contradicted(after, goal_db_)) {
    result.trimmed = false;
    result.shortfall = Shortfall::unconfirmed;
    result.reason = fmt::format(
        "the fit gives {:.1f} dB, but the trace itself shows only {:.1f} dB; "
        "look at the plot for light that gets round the etalon, a second laser mode, "
        "or a passband too narrow for the detector, and check the design with 'etalon scan'",
        after.fitted_db, *after.measured_db);
  } else if (!result.trimmed) {
    explain_failure(result);
  }
  result_ = std::move(result);
}

void Trimmer::explain_failure(TrimResult& result) const {
  const double drift_rad_per_s =
      norm(after_sliding(controller_.plant().drift_rad_per_s(), follower_.stack().rad_per_hz()));
  Cause cause{
      Shortfall::drift,
      fmt::format(
          "the phases will not stay still enough: they drift by {:.2g} rad/s, beside what shakes them; "
          "cover the etalon and let it settle, or sweep faster",
          drift_rad_per_s)};
  if (result.actuators_on && result.best_db > result.goal_db) {
    cause = flaw_of(follower_.stack(), design_, follower_.band(), result.passband_hz);
  } else if (controller_.is_out_of_range()) {
    cause = {Shortfall::range,
             "the actuators' range is too short to bring the phases together; all cavities but one need an "
             "actuator that works, with a range of over 2 pi"};
  }
  result.shortfall = cause.shortfall;
  result.reason = std::move(cause.reason);
}

std::string Trimmer::stage() const {
  if (const auto actuator = controller_.probed()) return fmt::format("trying actuator {}", *actuator + 1);
  if (!controller_.is_steering()) return "measuring the drift";
  return sweeps_to_trim_ ? "holding" : "trimming";
}

double Trimmer::progress() const {
  const double trimming_share = options_.hold_s > 0 ? 0.2 : 1;
  if (sweeps_to_trim_)
    return std::lerp(trimming_share, 1.0, std::min(held_s_ / std::max(options_.hold_s, 1e-9), 1.0));
  if (controller_.is_steering()) return 0.7 * trimming_share;
  return 0.7 * trimming_share * fit::real(controller_.probed().value_or(0)) /
         fit::real(controller_.plant().actuators());
}

}  // namespace etalon::trim
