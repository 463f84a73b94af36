#include "synth/fit/track/phase_search.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/search/coarse.hpp"
#include "synth/fit/search/neighbours.hpp"
#include "synth/fit/search/starts.hpp"
#include "synth/numerics/ranking.hpp"

namespace etalon::fit {
namespace {

constexpr std::size_t scanning_rounds = 2;
constexpr double most_scan_steps = 200;
constexpr std::size_t placed_starts_a_cavity = 4;
constexpr std::size_t scanned_starts = 4;
constexpr std::size_t most_phase_candidates = 3;
/// A candidate may cost this much more than the best, and this share of it more again.
constexpr double candidate_margin = 15;
constexpr double candidate_share = 0.2;
constexpr double held_length_m = 1e-9;
constexpr numerics::SolverOptions phase_descent{.most_iterations = 8, .cost_tolerance = 1};

struct PhaseStart {
  Model model;
  double cost;

  [[nodiscard]] double merit() const { return -cost; }
};

/// Moves the phases along `way` to the best of some steps either way, each of which moves a line by a knot.
void scan(const Cost& coarse, const std::vector<double>& way, double reach_hz, PhaseStart& start) {
  const double step_hz = std::max(coarse.resolution().knot_hz, reach_hz / most_scan_steps);
  const Model from = start.model;
  const int steps = static_cast<int>(reach_hz / step_hz);
  for (int step = -steps; step <= steps; ++step) {
    Model trial = from;
    for (std::size_t m = 0; m < trial.size(); ++m) {
      Cavity& cavity = trial.cavities[m];
      cavity.phase_rad.value += way[m] * rad_per_m_hz * cavity.length_m.value * step * step_hz;
    }
    if (const double cost = step == 0 ? INFINITY : coarse(trial); cost < start.cost)
      start = {std::move(trial), cost};
  }
}

/// Each cavity in turn through a whole turn, for as long as that helps.
void scan_each(const Cost& coarse, PhaseStart& start) {
  for (std::size_t round = 0; round < scanning_rounds; ++round) {
    const double before = start.cost;
    for (std::size_t m = 0; m < start.model.size(); ++m) {
      std::vector<double> way(start.model.size());
      way[m] = 1;
      scan(coarse, way, free_spectral_range_hz(start.model.cavities[m].length_m.value) / 2, start);
    }
    if (start.cost == before) return;
  }
}

PhaseStart placed_start(const Task& task, const Cost& coarse, Model model, std::size_t first, Dice& dice) {
  const Model placed = whole_start(task, model, first, held_length_m, dice);
  for (std::size_t m = 0; m < model.size(); ++m) {
    Parameter& phase_rad = model.cavities[m].phase_rad;
    phase_rad.value += std::remainder(
        placed.cavities[m].phase_rad.value - bright_offset_rad(model.cavities[m]) - phase_rad.value, two_pi);
  }
  const double cost = coarse(model);
  return {std::move(model), cost};
}

}  // namespace

// Some cavities were knocked, or the laser jumped, or anything at all has happened.
std::vector<Model> search_phases(const Task& task, const Cost& coarse, const Model& forecast) {
  constexpr double laser_jump_fsrs = 4;
  const Cost quick = coarse_cost(task, forecast);
  Model expected = forecast;
  std::vector<PhaseStart> starts(2, {expected, quick(expected)});
  scan(quick, std::vector<double>(forecast.size(), 1), laser_jump_fsrs * forecast.least_fsr_hz(),
       starts.back());
  std::vector<PhaseStart> placed;
  placed.reserve(placed_starts_a_cavity * forecast.size());
  Dice dice;
  for (std::size_t i = 0; i < placed_starts_a_cavity * forecast.size(); ++i)
    placed.push_back(placed_start(task, quick, forecast, i, dice));
  numerics::put_best_first(placed, &PhaseStart::merit);
  std::move(placed.begin(), placed.begin() + scanned_starts - 2, std::back_inserter(starts));

  for (PhaseStart& start : starts) {
    if (task.is_stopped()) return {};
    scan_each(quick, start);
    start.cost = coarse.minimise(start.model, Stage::etalon, phase_descent);
  }
  numerics::put_best_first(starts, &PhaseStart::merit);
  std::vector<Model> distinct;
  for (const PhaseStart& start : starts) {
    if (distinct.size() == most_phase_candidates ||
        start.cost > candidate_margin + (1 + candidate_share) * starts.front().cost)
      break;
    const auto is_same = [&](const Model& other) {
      return is_same_etalon(task.record, other, start.model, same_valley_rad);
    };
    if (std::ranges::none_of(distinct, is_same)) distinct.push_back(start.model);
  }
  return distinct;
}

}  // namespace etalon::fit
