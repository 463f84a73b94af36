#include "synth/trim/plant.hpp"

#include <algorithm>
#include <cmath>

#include "synth/numerics/least_squares.hpp"

namespace etalon::trim {
namespace {

// All are assumed.

/// A step between two readings is known to this, and to this share of itself, for hysteresis.
constexpr double step_sigma_rad = 0.02;
constexpr double step_sigma_share = 0.1;
constexpr double drift_sigma_rad_per_s = 0.5;
constexpr double gain_sigma_rad = 200;
/// A heater takes this long, to within a factor e, and never less or more than the limits.
constexpr double usual_lag_s = 8;
constexpr double least_lag_s = 0.3;
constexpr double most_lag_s = 200;
/// The share of each surprise that goes into the drift. A large move hides it, as its size is uncertain.
constexpr double drift_gain = 0.25;
constexpr double hiding_move_rad = 0.2;
/// So does a large surprise, which is a knock: it counts as this share of such a move.
constexpr double knock_share = 0.5;
/// It bounds the memory, and the time of a fit.
constexpr std::size_t most_moments = 400;

}  // namespace

Plant::Plant(std::vector<bool> lags, Settings settings) : lags_s_(lags.size()) {
  for (std::size_t j = 0; j < lags.size(); ++j) lags_s_[j] = lags[j] ? usual_lag_s : 0;
  moments_.push_back({{}, settings, std::move(settings)});
}

Settings Plant::strokes_after(const Moment& moment, double time_s) const {
  Settings strokes = moment.settings;
  for (std::size_t j = 0; j < strokes.size(); ++j) {
    if (lags_s_[j] == 0) continue;
    strokes[j] = std::lerp(strokes[j], moment.strokes[j],
                           std::exp(-std::max(time_s - moment.time_s, 0.0) / lags_s_[j]));
  }
  return strokes;
}

Settings Plant::strokes(double time_s) const { return strokes_after(moments_.back(), time_s); }

void Plant::note_settings(double time_s, const Settings& settings) {
  moments_.push_back({{time_s}, settings, strokes(time_s)});
}

fit::Forecast Plant::forecast(double time_s) const {
  const Moment& last = moments_[last_reading_];
  const Settings then = strokes(time_s);
  fit::Forecast forecast{last.phases_rad, drift_rad_per_s_};
  for (std::size_t m = 0; m < last.phases_rad.size(); ++m) {
    forecast.phases_rad[m] += drift_rad_per_s_[m] * (time_s - last.time_s);
    for (std::size_t j = 0; j < actuators(); ++j) {
      forecast.phases_rad[m] += gains_rad_[j][m] * (then[j] - last.strokes[j]);
      if (lags_s_[j] > 0)
        forecast.rates_rad_per_s[m] += gains_rad_[j][m] * (settings()[j] - then[j]) / lags_s_[j];
    }
  }
  return forecast;
}

void Plant::note_phases(const Reading& reading, std::span<const double> rad_per_hz) {
  const Moment moment{reading, settings(), strokes(reading.time_s)};
  if (!learns_) {
    if (!reading.jumped) follow_drift(moment);
    moments_.clear();
  }
  last_reading_ = moments_.size();
  moments_.push_back(moment);
  if (!learns_) return;
  fit_lags(rad_per_hz);
  if (moments_.size() >= most_moments) stop_learning();
}

void Plant::stop_learning() { learns_ = false; }

void Plant::forget_readings() {
  for (Moment& moment : moments_) moment.phases_rad.clear();
}

void Plant::follow_drift(const Moment& reading) {
  const Moment& last = moments_[last_reading_];
  const Phases expected_rad = forecast(reading.time_s).phases_rad;
  double move_rad2 = 0;
  for (std::size_t m = 0; m < expected_rad.size(); ++m) {
    move_rad2 += fit::square(expected_rad[m] - last.phases_rad[m]) +
                 fit::square(knock_share * (reading.phases_rad[m] - expected_rad[m]));
  }
  const double gain = drift_gain / (1 + move_rad2 / fit::square(hiding_move_rad));
  for (std::size_t m = 0; m < expected_rad.size(); ++m) {
    drift_rad_per_s_[m] += gain * (reading.phases_rad[m] - expected_rad[m]) / (reading.time_s - last.time_s);
  }
}

double Plant::fit_gains(std::span<const double> rad_per_hz) {
  const auto cavities = std::ssize(rad_per_hz);
  const auto unknowns = std::ssize(lags_s_) + 1;  // The gains on one cavity, and then its drift.
  numerics::Matrix causes = numerics::Matrix::Zero(std::ssize(moments_), unknowns);
  numerics::Matrix steps = numerics::Matrix::Zero(std::ssize(moments_), cavities);
  const Moment* before = nullptr;
  for (Eigen::Index i = 0; i < causes.rows(); ++i) {
    Moment& now = moments_[i];
    if (i > 0) now.strokes = strokes_after(moments_[i - 1], now.time_s);
    if (now.phases_rad.empty()) continue;
    const Moment* const from = std::exchange(before, &now);
    if (from == nullptr || now.jumped) continue;
    Phases step_rad = now.phases_rad;
    for (Eigen::Index m = 0; m < cavities; ++m) step_rad[m] -= from->phases_rad[m];
    const double weight = 1 / (step_sigma_rad + std::hypot(from->sigma_rad, now.sigma_rad) +
                               step_sigma_share * norm(after_sliding(step_rad, rad_per_hz)));
    for (Eigen::Index m = 0; m < cavities; ++m) steps(i, m) = weight * step_rad[m];
    for (Eigen::Index j = 0; j + 1 < unknowns; ++j)
      causes(i, j) = weight * (now.strokes[j] - from->strokes[j]);
    causes(i, unknowns - 1) = weight * (now.time_s - from->time_s);
  }
  gains_rad_.assign(actuators(), Phases(rad_per_hz.size()));
  drift_rad_per_s_.resize(rad_per_hz.size());
  for (Eigen::Index m = 0; m < cavities; ++m) {
    numerics::NormalEquations equations(causes, steps.col(m));
    for (Eigen::Index j = 0; j < unknowns; ++j)
      equations.add_prior(j, 0, j + 1 < unknowns ? gain_sigma_rad : drift_sigma_rad_per_s);
    const numerics::Vector found = numerics::solve(equations).value();
    for (Eigen::Index j = 0; j + 1 < unknowns; ++j) gains_rad_[j][m] = found[j];
    drift_rad_per_s_[m] = found[unknowns - 1];
    steps.col(m) -= causes.lazyProduct(found);
  }
  // The laser's own wandering slides the spectrum, and says nothing of the lags.
  double chi_squared = 0;
  for (const auto& left : steps.rowwise())
    chi_squared += fit::square(norm(after_sliding({left.begin(), left.end()}, rad_per_hz)));
  return chi_squared;
}

// Each lag in turn walks up or down, by factors that shrink, for as long as the fit improves.
void Plant::fit_lags(std::span<const double> rad_per_hz) {
  const auto cost = [&] {
    double sum = fit_gains(rad_per_hz);
    for (const double lag_s : lags_s_) sum += lag_s > 0 ? fit::square(std::log(lag_s / usual_lag_s)) : 0;
    return sum;
  };
  double least = cost();
  const auto improves = [&](double& lag_s, double factor) {
    if (factor * lag_s < least_lag_s || factor * lag_s > most_lag_s) return false;
    const double kept_s = std::exchange(lag_s, factor * lag_s);
    const double own = cost();
    if (own >= least) lag_s = kept_s;
    return own < std::exchange(least, std::min(least, own));
  };
  for (const double factor : {1.5, 1 / 1.5, 1.1, 1 / 1.1}) {
    for (double& lag_s : lags_s_) {
      while (lag_s > 0 && improves(lag_s, factor)) {
      }
    }
  }
  fit_gains(rad_per_hz);
}

}  // namespace etalon::trim
