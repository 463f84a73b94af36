#include "synth/trim/survey.hpp"

#include "synth/fit/track/soft_clipping.hpp"

namespace etalon::trim {
namespace {

/// Two are usual. The last only refits.
constexpr std::size_t most_rounds = 5;
/// Errors of this size leave the same lines in view as the best phases would.
constexpr double near_enough_rad = 0.15;
/// Jitter leaves the area of a narrow line uncertain by a third, and a slope has few of them.
constexpr int unclipped_slopes_a_round = 2;

/// The plant has not been told of the update yet, so only its change from then is of use.
fit::Forecast forecast_from(const PhaseUpdate& update, const Plant& plant, double time_s) {
  fit::Forecast forecast = plant.forecast(time_s);
  const Phases then_rad = plant.forecast(update.time_s).phases_rad;
  for (std::size_t m = 0; m < then_rad.size(); ++m)
    forecast.phases_rad[m] += update.reading->phases_rad[m] - then_rad[m];
  return forecast;
}

}  // namespace

Survey::Outcome Survey::go_on(const Trace& slope, const Plant& plant, const BenchAccess& bench,
                              Follower& follower, PhaseUpdate& update) {
  ++sweeps_since_round_;
  const bool has_arrived = sweeps_since_round_ > 1 && norm(update.reading->errors_rad) < near_enough_rad;
  const bool is_due = rounds_ == 0 || has_arrived || sweeps_since_round_ >= patience_sweeps_;
  if (is_over_ || !is_due) return Outcome::no_round;

  const double half_slope_s = (slope.axis.back() - slope.axis.front()) / 2;
  for (int i = 0; i < unclipped_slopes_a_round && fit::is_clipped(slope.channels.front()); ++i) {
    const Trace unclipped = bench.unclipped_slope();
    follower.add_unclipped(unclipped, forecast_from(update, plant, bench.now_s() - half_slope_s));
  }
  ++rounds_;
  sweeps_since_round_ = 0;
  const bool leaves = follower.refit(rounds_ < most_rounds, update);
  is_over_ = rounds_ > 1 && !leaves;
  return leaves ? Outcome::new_valley : Outcome::same_valley;
}

}  // namespace etalon::trim
