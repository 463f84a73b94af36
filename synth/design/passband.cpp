#include "synth/design/passband.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <ranges>
#include <utility>
#include <vector>

#include "synth/model/units.hpp"

namespace etalon {
namespace {

using PowerAt = std::function<double(double)>;

/// Where the power falls through `level`, on the way from a point above it to one below.
double crossing_hz(const PowerAt& power_at, double level, double above_hz, double below_hz) {
  constexpr int halvings = 36;  // To 1e-11 of the way.
  for (int halving = 0; halving < halvings; ++halving) {
    const double middle_hz = std::midpoint(above_hz, below_hz);
    (power_at(middle_hz) >= level ? above_hz : below_hz) = middle_hz;
  }
  return above_hz;
}

/// The least power between two neighbouring maxima, by golden section.
double valley_power(const PowerAt& power_at, double from_hz, double to_hz) {
  constexpr double share = 2 - std::numbers::phi;
  double inner_hz = std::lerp(from_hz, to_hz, share);
  double least = power_at(inner_hz);
  constexpr int steps = 24;  // To 1e-5 of the way, where the power is flat.
  for (int step = 0; step < steps; ++step) {
    const double tried_hz = std::lerp(inner_hz, to_hz, share);
    if (const double power = power_at(tried_hz); power < least) {
      from_hz = std::exchange(inner_hz, tried_hz);
      least = power;
    } else {
      to_hz = std::exchange(from_hz, tried_hz);
    }
  }
  return least;
}

}  // namespace

PassbandShape passband_shape(const PowerAt& power_at, std::span<const Peak> peaks, const Band& band) {
  const double edge_hz = band.passband_hz / 2;
  std::vector<Peak> marks{{-edge_hz, power_at(-edge_hz)}};
  marks.insert(marks.end(), peaks.begin(), peaks.end());
  marks.push_back({edge_hz, power_at(edge_hz)});
  const double top = std::ranges::max(marks, {}, &Peak::power).power;
  const auto is_bright = [top](const Peak& mark) { return mark.power >= top / 2; };
  const auto first = std::ranges::find_if(marks, is_bright);
  const auto last = std::ranges::find_if(marks | std::views::reverse, is_bright).base() - 1;

  double lowest = top;
  for (auto mark = first; mark < last; ++mark) {
    const double valley = valley_power(power_at, mark[0].detuning_hz, mark[1].detuning_hz);
    // A flank that only runs down to an edge is no dip.
    if (valley < std::min(mark[0].power, mark[1].power)) lowest = std::min(lowest, valley);
  }
  const auto outwards_hz = [&](auto from, auto to) {
    return crossing_hz(power_at, top / 2, from->detuning_hz, to->detuning_hz);
  };
  return {first == marks.begin() ? -edge_hz : outwards_hz(first, first - 1),
          last + 1 == marks.end() ? edge_hz : outwards_hz(last, last + 1), decibels(top / lowest)};
}

PassbandShape passband_shape(const Etalon& etalon, const Band& band) {
  return passband_shape([&etalon](double detuning_hz) { return transmission(etalon, detuning_hz); },
                        transmission_peaks(etalon, -band.passband_hz / 2, band.passband_hz / 2), band);
}

bool has_band_limits(const DesignProblem& problem) {
  return problem.most_loss_db || problem.worst_rejection_db || problem.passband_limits.any();
}

bool within_band_limits(const DesignProblem& problem, const Merit& found,
                        const std::function<PassbandShape()>& shape) {
  return found.resolved() && found.insertion_loss_db <= problem.most_loss_db.value_or(INFINITY) &&
         found.rejection_db <= problem.worst_rejection_db.value_or(INFINITY) &&
         (!problem.passband_limits.any() || shape().within(problem.passband_limits));
}

double passband_ceiling(const DesignProblem& problem) {
  const double ceiling = transmission_ceiling(problem.reflectivities, problem.round_trip_survival);
  const std::optional<double> ripple_db = problem.passband_limits.most_ripple_db;
  if (!ripple_db) return ceiling;
  // A trimmed spectrum is even, so zero detuning lies between its outermost peaks. What passes there is the
  // same for all lengths.
  const double at_zero = transmission(problem.etalon(std::vector(problem.cavities(), 1.0)), 0);
  return std::min(ceiling, shallow_dip_slack * at_zero * power_ratio(*ripple_db));
}

}  // namespace etalon
