#include "synth/trim/passband.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "synth/fit/search/starts.hpp"
#include "synth/numerics/ranking.hpp"
#include "synth/numerics/simplex.hpp"

namespace etalon::trim {
namespace {

using numerics::Vertex;

/// A phase must hold within 0.04 rad or so, and this is far finer.
constexpr double phase_resolution_rad = 0.004;
/// Straying from resonance must buy this many decibels for each square radian. Otherwise a level optimum
/// would wander with the noise.
constexpr double straying_db_per_rad2 = 3;
constexpr std::size_t most_descents = 4;
/// A passband that loses more than this is no gain, however well it rejects.
constexpr double most_loss_db = 10;
/// The phases leave resonance, and a passband the middle of the sweep, only for this gain.
constexpr double worthwhile_db = 0.5;

/// The sizes of the simplices with which a descent starts, and starts again.
constexpr std::array wide_simplices_rad{0.15, -0.05};
constexpr std::array narrow_simplex_rad{0.03};

/// A search of all phases draws this many for each cavity, and descends from the best few that are this far
/// apart.
constexpr std::size_t draws_a_cavity = 600;
constexpr std::size_t most_valleys = 16;
constexpr double valleys_apart_rad = 0.3;
/// About twice the coupling between two cavities.
constexpr double nearly_resonant_rad = 0.3;
/// What drift and jitter leave of a phase's error in a trim.
constexpr double usual_error_rad = 0.025;
/// The phases go to another valley only for this gain.
constexpr double worth_a_journey_db = 0.7;

double cost_db(const fit::FittedFilter& filter, const Phases& phases_rad) {
  const fit::Filtering filtering = filter.placed(phases_rad);
  return filtering.rejection_db + std::max(-filtering.peak_db - most_loss_db, 0.0);
}

Vertex descend_from(const fit::FittedFilter& filter, const Phases& start_rad,
                    std::span<const double> sizes_rad) {
  const auto vertex_at = [&](Phases point) {
    double cost = cost_db(filter, point);
    for (std::size_t m = 0; m < point.size(); ++m)
      cost += straying_db_per_rad2 * fit::square(point[m] - start_rad[m]);
    return Vertex{std::move(point), cost};
  };
  Vertex best = vertex_at(start_rad);
  for (const double size_rad : sizes_rad) {
    std::vector<Vertex> simplex{best};
    for (std::size_t m = 0; m < start_rad.size(); ++m) {
      Phases moved = best.point;
      moved[m] += size_rad;
      simplex.push_back(vertex_at(std::move(moved)));
    }
    best = numerics::contract_simplex(vertex_at, std::move(simplex), phase_resolution_rad);
  }
  return best;
}

/// Each cavity in resonance for either polarisation or for their mean, in every combination or in as many as
/// are worth their time. The mean of all is first.
std::vector<Phases> resonances_of(const fit::FittedStack& stack) {
  constexpr std::size_t most_resonances = 243;
  const Phases offsets_rad = stack.bright_offsets_rad();
  std::vector<Phases> resonances{Phases(offsets_rad.size())};
  for (std::size_t m = 0; m < offsets_rad.size() && stack.model.is_birefringent(); ++m) {
    const std::size_t known = resonances.size();
    for (std::size_t i = 0; i < known && 3 * known <= most_resonances; ++i) {
      for (const double sign : {-1, 1}) {
        Phases moved_rad = resonances[i];
        moved_rad[m] = sign * offsets_rad[m];
        resonances.push_back(std::move(moved_rad));
      }
    }
  }
  return resonances;
}

BestPhases centred(const fit::FittedFilter& filter, const Phases& phases_rad) {
  const Phases centred_rad = filter.placed(phases_rad).phases_rad;
  return {centred_rad, filter.at(centred_rad).rejection_db};
}

/// What phases cost on average when one of them is out by as much as a trim leaves.
double shaken_cost_db(const fit::FittedFilter& filter, const Phases& phases_rad) {
  double sum_db = 0;
  for (std::size_t m = 0; m < phases_rad.size(); ++m) {
    for (const double sign : {-1, 1}) {
      Phases moved_rad = phases_rad;
      moved_rad[m] += sign * usual_error_rad;
      sum_db += cost_db(filter, moved_rad);
    }
  }
  return sum_db / fit::real(2 * phases_rad.size());
}

/// One cavity resonates in one of its polarisations. Each other one nearly does, or has any phase at all.
Phases drawn_phases(const Phases& offsets_rad, fit::Dice& dice) {
  const std::size_t resonant = dice.below(offsets_rad.size());
  const double share_anywhere = dice.between(0, 1);
  Phases phases_rad = offsets_rad;
  for (std::size_t m = 0; m < phases_rad.size(); ++m) {
    if (dice.below(2) == 0) phases_rad[m] *= -1;
    const double reach_rad = dice.between(0, 1) < share_anywhere ? std::numbers::pi : nearly_resonant_rad;
    if (m != resonant) phases_rad[m] += dice.between(-reach_rad, reach_rad);
  }
  return phases_rad;
}

/// The fit's own errors can make any small step look like a gain.
BestPhases resonance_or(const fit::FittedFilter& filter, const Phases& found_rad) {
  const Phases resonance_rad(found_rad.size());
  const BestPhases resonance{resonance_rad, filter.at(resonance_rad).rejection_db};
  const BestPhases found = centred(filter, found_rad);
  return found.rejection_db < resonance.rejection_db - worthwhile_db ? found : resonance;
}

}  // namespace

double slide_hz(std::span<const double> errors_rad, std::span<const double> rad_per_hz) {
  return -std::inner_product(errors_rad.begin(), errors_rad.end(), rad_per_hz.begin(), 0.0) /
         fit::square(norm(rad_per_hz));
}

Phases after_sliding(Phases errors_rad, std::span<const double> rad_per_hz) {
  const double by_hz = slide_hz(errors_rad, rad_per_hz);
  for (std::size_t m = 0; m < errors_rad.size(); ++m) errors_rad[m] += by_hz * rad_per_hz[m];
  return errors_rad;
}

Phases wrapped_difference(Phases phases_rad, const Phases& from_rad) {
  for (std::size_t m = 0; m < phases_rad.size(); ++m)
    phases_rad[m] = std::remainder(phases_rad[m] - from_rad[m], fit::two_pi);
  return phases_rad;
}

double norm(std::span<const double> values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
}

BestPhases best_phases(const fit::FittedStack& stack, const Band& band, double centre_hz) {
  const fit::FittedFilter filter(stack, band, centre_hz);
  std::vector<Phases> starts = resonances_of(stack);
  numerics::put_best_first(starts, [&](const Phases& start_rad) { return -cost_db(filter, start_rad); });
  starts.resize(std::min(starts.size(), most_descents));
  std::vector<Vertex> found(starts.size());
  std::ranges::transform(starts, found.begin(), [&](const Phases& start_rad) {
    return descend_from(filter, start_rad, wide_simplices_rad);
  });
  return resonance_or(filter, std::ranges::min(found, {}, &Vertex::cost).point);
}

std::optional<BestPhases> better_phases_elsewhere(const fit::FittedStack& stack, const Band& band,
                                                  double centre_hz, const Phases& present_rad) {
  const fit::FittedFilter filter(stack, band, centre_hz);
  const Phases offsets_rad = stack.bright_offsets_rad();
  fit::Dice dice;
  std::vector<Phases> starts = resonances_of(stack);
  for (std::size_t i = 0; i < draws_a_cavity * offsets_rad.size(); ++i)
    starts.push_back(drawn_phases(offsets_rad, dice));
  numerics::put_best_first(starts, [&](const Phases& start_rad) { return -cost_db(filter, start_rad); });

  std::vector<Phases> tried;
  std::optional<BestPhases> best;
  double least_db = shaken_cost_db(filter, present_rad) - worth_a_journey_db;
  for (auto start = starts.begin(); start != starts.end() && tried.size() < most_valleys; ++start) {
    const Phases start_rad = filter.placed(*start).phases_rad;
    const auto is_near = [&](const Phases& other_rad) {
      return norm(after_sliding(wrapped_difference(start_rad, other_rad), stack.rad_per_hz())) <
             valleys_apart_rad;
    };
    if (std::ranges::any_of(tried, is_near)) continue;
    tried.push_back(start_rad);
    const BestPhases found = centred(filter, descend_from(filter, start_rad, wide_simplices_rad).point);
    const double own_db = shaken_cost_db(filter, found.phases_rad);
    if (own_db < least_db) std::tie(least_db, best) = std::pair(own_db, found);
  }
  return best;
}

BestPhases best_phases_near(const fit::FittedFilter& filter, const Phases& earlier_rad) {
  return resonance_or(filter, descend_from(filter, earlier_rad, narrow_simplex_rad).point);
}

double best_centre_hz(const fit::FittedStack& stack, const Band& band) {
  const double middle_hz = (stack.lowest_hz + stack.highest_hz) / 2;
  if (!stack.model.has_gratings()) return middle_hz;
  // Both stopbands stay in view.
  const double reach_hz = std::max((stack.highest_hz - stack.lowest_hz) / 2 - 1.5 * band.fsr_hz, 0.0);
  const BestPhases at_middle = best_phases(stack, band, middle_hz);
  double best_hz = middle_hz;
  double least_db = at_middle.rejection_db - worthwhile_db;
  for (const double share : {-1.0, -0.5, 0.5, 1.0}) {
    const double centre_hz = middle_hz + share * reach_hz;
    const double own_db = best_phases_near({stack, band, centre_hz}, at_middle.phases_rad).rejection_db;
    if (own_db < least_db) std::tie(least_db, best_hz) = std::pair(own_db, centre_hz);
  }
  return best_hz;
}

}  // namespace etalon::trim
