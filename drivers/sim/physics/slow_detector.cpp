#include "drivers/sim/physics/slow_detector.hpp"

#include <algorithm>
#include <cmath>

namespace etalon::sim {
namespace {

constexpr double shortest_lag_s = 20e-6;  // 100 kilohms on 200 to 600 pF.
constexpr double longest_lag_s = 60e-6;
constexpr double remembered_lags = 14;  // What came earlier weighs under 1e-6.
constexpr std::size_t steps_at_once = 256;

}  // namespace

SlowDetector::SlowDetector(Seeded seed, double top, double step_s)
    : lag_s_(seed.uniform(shortest_lag_s, longest_lag_s)), top_(top), step_s_(step_s) {}

double SlowDetector::compressed(double power) const {
  const double bent = std::min(power, top_);
  return bent > 0 ? power - compression * bent / top_ * (2 * power - bent) : power;
}

// Exact where the power runs straight from step to step. Each stretch begins on the last step of the one
// before.
void SlowDetector::advance(const Light& light) {
  const bool goes_on = !response_.empty();
  if (goes_on) first_step_ += steps_at_once;
  power_.resize(steps_at_once + 1);
  light(static_cast<double>(first_step_) * step_s_, step_s_, power_);
  for (double& power : power_) power = compressed(power);
  const double start = goes_on ? response_.back() : power_.front();
  response_.resize(power_.size());
  response_.front() = start;
  const double decay = std::exp(-step_s_ / lag_s_);
  const double mean_decay = (1 - decay) * lag_s_ / step_s_;
  for (std::size_t i = 1; i < power_.size(); ++i) {
    response_[i] =
        decay * response_[i - 1] + (mean_decay - decay) * power_[i - 1] + (1 - mean_decay) * power_[i];
  }
}

void SlowDetector::fill(const Light& light, double start_s, double step_s, std::span<double> response) {
  const auto remembered_steps = static_cast<std::int64_t>(remembered_lags * lag_s_ / step_s_);
  constexpr auto stretch = static_cast<std::int64_t>(steps_at_once);
  for (std::size_t i = 0; i < response.size(); ++i) {
    const double place = (start_s + step_s * static_cast<double>(i)) / step_s_;
    const auto step = static_cast<std::int64_t>(std::floor(place));
    if (response_.empty() || step < first_step_ || step > first_step_ + stretch + remembered_steps) {
      response_.clear();
      first_step_ = step - remembered_steps;
    }
    while (response_.empty() || step >= first_step_ + stretch) advance(light);
    const auto at = static_cast<std::size_t>(step - first_step_);
    response[i] = response_[at] + (place - static_cast<double>(step)) * (response_[at + 1] - response_[at]);
  }
}

}  // namespace etalon::sim
