#include "synth/fit/search/lengths.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/fit/numerics/phasor.hpp"
#include "synth/fit/search/neighbours.hpp"

namespace etalon::fit {
namespace {

constexpr std::size_t most_candidates = 8;
constexpr std::size_t most_resonances = 200;
constexpr double most_length_steps = 20'000;

/// Every cavity, going round from one. The first to be placed takes the strongest comb.
std::vector<std::size_t> in_turn(std::size_t cavities, std::size_t first) {
  std::vector<std::size_t> order(cavities);
  for (std::size_t i = 0; i < cavities; ++i) order[i] = (first + i) % cavities;
  return order;
}

}  // namespace

LengthSearch::LengthSearch(const Task& task, const Solution& guess)
    : task_(&task), guess_(guess), probes_(probe_windows(task, guess)) {
  try_start(guess);
}

double LengthSearch::mean_cost() const { return candidates_.front().cost / real(probes_.front().size() + 1); }

double LengthSearch::uniform(double low, double high) {
  return low + (high - low) * static_cast<double>(random_()) / static_cast<double>(std::mt19937::max());
}

std::vector<LengthSearch::Resonance> LengthSearch::resonances(const Pass& pass, double emphasis) const {
  const Strip& strip = task_->record.strips[pass.strip];
  const std::span<const Peak> peaks = strip.peaks_in(pass.window);
  std::vector<Resonance> result;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    // Thinning by the golden ratio cannot fall into step with a comb.
    if (std::fmod(0.618034 * real(i), 1) * real(peaks.size()) > most_resonances) continue;
    const double position = strip.position_at(peaks[i].centre);
    result.push_back(
        {detuning_hz(pass.shape_hz, position), strip.time_s(position), std::pow(peaks[i].height, emphasis)});
  }
  return result;
}

// A is linear in one cavity's round trip, so with the others held, the weighted sum of |A|^2 over the peaks
// is least at a phase that has a closed form, and only the length needs scanning.
void LengthSearch::place_cavity(Stack& stack, std::size_t cavity, std::span<const Resonance> peaks,
                                double reach_m) const {
  Cavity& placed = stack.cavities[cavity];
  const double nominal_m = task_->design.cavities[cavity].length_m;
  const double span_hz = std::abs(peaks.back().detuning_hz - peaks.front().detuning_hz);
  const double step_m = std::min(0.4 / (rad_per_m_hz * span_hz), nominal_m / 100);
  const double limit_m = std::min(reach_m, most_length_steps * step_m / 2);
  const double first_m = std::max(nominal_m - limit_m, nominal_m / 10);

  Response response(stack);
  std::vector<std::complex<double>> sums(static_cast<std::size_t>((nominal_m + limit_m - first_m) / step_m) +
                                         2);
  for (const Resonance& peak : peaks) {
    const std::complex<double> a = response.denominator(peak.detuning_hz, peak.time_s);
    const std::complex<double> echo = response.echoes()[cavity];
    const double rad_per_m = rad_per_m_hz * peak.detuning_hz;
    const std::complex<double> turn = unit_phasor(-rad_per_m * step_m);
    std::complex<double> term = times(peak.weight * times(std::conj(a - echo), echo),
                                      unit_phasor(-rad_per_m * (first_m - placed.length_m)));
    for (std::complex<double>& sum : sums) {
      sum += term;
      term = times(term, turn);
    }
  }
  const auto best =
      std::ranges::max_element(sums, {}, [](std::complex<double> sum) { return std::norm(sum); });
  double steps = static_cast<double>(best - sums.begin());
  double angle_rad = std::arg(*best);
  if (best != sums.begin() && best + 1 != sums.end()) {
    const double bend = 2 * std::abs(best[0]) - std::abs(best[-1]) - std::abs(best[1]);
    const double shift = bend > 0 ? (std::abs(best[1]) - std::abs(best[-1])) / (2 * bend) : 0;
    steps += shift;
    angle_rad += shift * std::arg(best[1] * std::conj(best[-1])) / 2;
  }
  placed.length_m = first_m + steps * step_m;
  placed.phase_rad += angle_rad - std::numbers::pi;
}

void LengthSearch::try_start(Solution start) {
  const auto is_same = [&](const Solution& other) { return same_etalon(task_->record, start, other); };
  if (!start.stack.split && std::ranges::any_of(tried_, is_same)) return;
  tried_.push_back(start);
  const double cost =
      descend(*task_, start, probes_, candidates_.empty() ? INFINITY : candidates_.front().cost);
  const auto twin = std::ranges::find_if(candidates_, is_same, &Candidate::solution);
  if (twin != candidates_.end()) {
    if (twin->cost <= cost) return;
    candidates_.erase(twin);
  }
  candidates_.insert(std::ranges::upper_bound(candidates_, cost, {}, &Candidate::cost),
                     {std::move(start), cost});
  if (candidates_.size() > most_candidates) candidates_.pop_back();
}

void LengthSearch::try_neighbours() {
  while (candidates_.front().cost < 0.95 * cost_when_neighbours_tried_ && !task_->stop.stop_requested()) {
    cost_when_neighbours_tried_ = candidates_.front().cost;
    Solution start = candidates_.front().solution;
    for (Stack& stack : neighbours(start.stack, task_->design)) {
      start.stack = std::move(stack);
      try_start(start);
    }
  }
}

void LengthSearch::explore(int starts, double reach_m) {
  const Stack& design = task_->design;
  for (int trial = 0; trial < starts && !task_->stop.stop_requested(); ++trial) {
    // Every other start keeps what is probably right of a good candidate, and draws one or two cavities anew.
    const bool afresh = trial % 2 == 0;
    Solution start =
        afresh ? guess_ : candidates_[trial % 4 == 1 ? 0 : random_() % candidates_.size()].solution;
    start.stack.logits = design.logits;
    start.stack.log_loss = design.log_loss;
    start.stack.split = false;
    const std::vector<std::size_t> drawn =
        afresh ? in_turn(design.size(), trial / 2)
               : std::vector<std::size_t>{random_() % design.size(), random_() % design.size()};
    for (const std::size_t m : drawn) {
      const double spread_m = std::min({reach_m, 0.01, design.cavities[m].length_m / 4});
      start.stack.cavities[m] = {design.cavities[m].length_m + uniform(-spread_m, spread_m),
                                 uniform(0, two_pi)};
    }
    const std::vector<Resonance> peaks = resonances(start.passes.front(), uniform(0, 1));
    for (int round = 0; round < (afresh ? 4 : trial / 4 % 3) && peaks.size() > 1; ++round) {
      for (const std::size_t m : drawn) place_cavity(start.stack, m, peaks, reach_m);
    }
    try_start(std::move(start));
  }
  try_neighbours();
}

void LengthSearch::explore_splitting(int starts) {
  for (int trial = 0; trial < starts && !task_->stop.stop_requested(); ++trial) {
    Solution start = candidates_[trial % 2 == 0 ? 0 : random_() % candidates_.size()].solution;
    Stack& stack = start.stack;
    // Small splittings merge into one peak between the two. An even birefringence splits in step with length.
    const double scale_rad = trial % 3 == 0 ? 0.3 : std::numbers::pi;
    const double even_rad_per_m = uniform(-scale_rad, scale_rad) / stack.longest_m();
    const std::size_t redrawn = random_() % stack.size();
    for (std::size_t m = 0; m < stack.size(); ++m) {
      Cavity& cavity = stack.cavities[m];
      if (!stack.split) {
        cavity.split_rad = trial % 4 < 2 ? even_rad_per_m * cavity.length_m : uniform(-scale_rad, scale_rad);
        if (trial % 3 == 0) cavity.phase_rad -= cavity.split_rad / 2;
      } else if (m == redrawn && trial % 4 < 2) {
        cavity.phase_rad += std::exchange(cavity.split_rad, -cavity.split_rad);
      } else if (m == redrawn) {
        cavity.split_rad = uniform(-scale_rad, scale_rad);
      }
    }
    stack.split = true;
    stack.split_logit = -0.5;
    stack.logits = task_->design.logits;
    stack.log_loss = task_->design.log_loss;
    try_start(std::move(start));
  }
  try_neighbours();
}

}  // namespace etalon::fit
