#include "synth/fit/search/etalon_search.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/model/priors.hpp"
#include "synth/fit/search/coarse.hpp"
#include "synth/fit/search/neighbours.hpp"

// All the numbers here are tuned. They trade time against the chance of missing an etalon.

namespace etalon::fit {
namespace {

constexpr std::size_t most_candidates = 12;
constexpr std::size_t probed_lines_a_cavity = 10;

/// A descent has three legs. It is given up where it is this far behind the best of its kind after the first
/// or the second, as a share of the cost of no etalon at all, and is spared the third where it is behind by
/// the last.
constexpr numerics::SolverOptions first_leg{.most_iterations = 4, .cost_tolerance = 5};
constexpr numerics::SolverOptions second_leg{.most_iterations = 12, .cost_tolerance = 1};
constexpr numerics::SolverOptions third_leg{.most_iterations = 6, .cost_tolerance = 2};
constexpr double hopeless_first_deficit = 0.17;
constexpr double hopeless_later_deficit = 0.07;
/// Birefringence must gain this much to be preferred: it always gains a little.
constexpr double birefringence_penalty = 10;
/// It is tried on this many of the best, if they are behind by no more than this.
constexpr std::size_t most_birefringent = 5;
constexpr double most_birefringent_deficit = 0.1;
/// An etalon that has improved by this much may have neighbours that have too.
constexpr double renewing_deficit = 0.02;

constexpr std::size_t most_rounds = 4;
/// A search is given up if its best explains less than this after the first round, and this more after each.
constexpr double least_promising = 0.5;
constexpr double promising_gain_a_round = 0.1;
/// It ends if a round gains less than this on a best that explains this much.
constexpr double stagnant_deficit = 0.003;
constexpr double stagnant_explained = 0.96;
/// Or if the best explains this much and leaves no more misfit than jitter alone does.
constexpr double sure_explained = 0.985;
constexpr double sure_misfit = 0.16;
/// The same, for a best that has no birefringence and needs none.
constexpr double plain_explained = 0.9;
constexpr double plain_misfit = 0.02;

/// A finalist costs at most this much more than the best, and this share of the best's cost more again.
constexpr double finalist_margin = 30;
constexpr double finalist_share = 0.25;
/// Only this many may have the best's lengths, to within this share of the reach.
constexpr int most_variants = 3;
constexpr double variant_reach = 0.05;

/// The relative misfit that a model leaves at twice the search's resolution.
double misfit_left(const Task& task, const Cost& coarse, Model model) {
  Cost cost(task.record, model, resolution_for(model, coarse.resolution().knot_hz / 2, every_line),
            coarse.misfits());
  cost.settle(model);
  return cost.misfits().front().relative;
}

}  // namespace

EtalonSearch::EtalonSearch(const Task& task, Model guess, double reach_m, Stage first_stage)
    : task_(&task),
      guess_(std::move(guess)),
      reach_m_(reach_m),
      first_stage_(first_stage),
      probes_(coarse_cost(task, guess_, probed_lines_a_cavity * guess_.size())),
      cost_(coarse_cost(task, guess_)),
      null_probe_cost_(probes_.of_null()),
      null_cost_(cost_.of_null()) {
  for (std::size_t m = 0; m < guess_.size(); ++m) {
    Parameter& length_m = guess_.cavities[m].length_m;
    if (!length_m.mean) expect_length(task.design.cavities[m].length_m.value, reach_m_, length_m);
  }
  descend(guess_);
}

double EtalonSearch::deficit(double cost) const {
  constexpr double least_gain_share = 0.25;  // Or a best that gains little would put all others far behind.
  const double least = candidates_.front().cost;
  return (cost - least) / std::max(null_cost_ - least, least_gain_share * null_cost_);
}

void EtalonSearch::keep(Candidate candidate) {
  const auto twin = std::ranges::find_if(candidates_, [&](const Candidate& known) {
    return is_same_etalon(task_->record, known.model, candidate.model, same_valley_rad);
  });
  if (twin != candidates_.end()) {
    if (twin->cost <= candidate.cost) return;
    candidate.birefringence_starts = twin->birefringence_starts;
    candidate.neighbours_tried =
        twin->neighbours_tried && deficit(twin->cost) - deficit(candidate.cost) < renewing_deficit;
    candidates_.erase(twin);
  }
  const auto place = std::ranges::upper_bound(candidates_, candidate.cost, {}, &Candidate::cost);
  candidates_.insert(place, std::move(candidate));
  if (candidates_.size() > most_candidates) candidates_.pop_back();
}

void EtalonSearch::descend(Model start) {
  if (task_->is_stopped() && !candidates_.empty()) return;
  const bool is_plain = !start.is_birefringent();
  const auto is_same_plain = [&](const Model& other) {
    return is_plain && !other.is_birefringent() &&
           is_same_etalon(task_->record, start, other, same_valley_rad);
  };
  if (std::ranges::any_of(plain_starts_, is_same_plain)) return;
  if (is_plain) plain_starts_.push_back(start);

  double& least_probe_cost = least_probe_costs_[is_plain ? 0 : 1];
  match_levels(task_->record, probes_, start);
  if (probes_.minimise(start, first_stage_, first_leg) >
      least_probe_cost + hopeless_first_deficit * null_probe_cost_)
    return;
  const double probe_cost = probes_.minimise(start, first_stage_, second_leg);
  least_probe_cost = std::min(least_probe_cost, probe_cost);
  if (probe_cost > least_probe_cost + hopeless_later_deficit * null_probe_cost_) return;
  if (std::ranges::any_of(candidates_, is_same_plain, &Candidate::model)) return;

  double& least_cost = least_costs_[is_plain ? 0 : 1];
  double cost = cost_(start);
  if (cost < least_cost + hopeless_later_deficit * null_cost_)
    cost = cost_.minimise(start, Stage::sweep, third_leg);
  least_cost = std::min(least_cost, cost);
  keep({std::move(start), cost + (is_plain ? 0 : birefringence_penalty)});
}

void EtalonSearch::draw_starts(std::size_t count) {
  for (const std::size_t end = drawn_ + count; drawn_ < end && !task_->is_stopped(); ++drawn_) {
    // Every other start keeps what is probably right of a good candidate.
    if (drawn_ % 2 == 0) {
      descend(whole_start(*task_, guess_, drawn_ / 2, reach_m_, dice_));
    } else {
      const std::size_t partial = drawn_ / 2;
      const bool from_best = partial % 2 == 0;
      const std::size_t rounds = 1 + partial / 2 % 2;
      const Model& known = candidates_[from_best ? 0 : dice_.below(candidates_.size())].model;
      descend(partial_start(*task_, known, rounds, reach_m_, dice_));
    }
  }
}

void EtalonSearch::try_neighbours() {
  while (!candidates_.front().neighbours_tried && !task_->is_stopped()) {
    candidates_.front().neighbours_tried = true;
    for (Model& neighbour : neighbours(*task_, best())) descend(std::move(neighbour));
  }
}

void EtalonSearch::draw_birefringence(std::size_t count) {
  const auto is_due = [&](const Candidate& candidate) {
    const double behind =
        deficit(candidate.cost) - (candidate.model.is_birefringent() ? 0 : deficit(least_costs_[0]));
    return candidate.birefringence_starts < count && behind <= most_birefringent_deficit;
  };
  while (!task_->is_stopped()) {
    const std::span leaders = std::span(candidates_).first(std::min(candidates_.size(), most_birefringent));
    const auto due = std::ranges::find_if(leaders, is_due);
    if (due == leaders.end()) return;
    // The second start of every four scans the splittings, which takes longer than to draw them.
    const bool scans = ++due->birefringence_starts % 4 == 2;
    descend(scans ? split_start(*task_, cost_, due->model) : birefringent_start(due->model, dice_));
  }
}

bool EtalonSearch::is_plainly_explained() const {
  return share_explained(cost_, best()) > plain_explained &&
         misfit_left(*task_, cost_, best()) < plain_misfit;
}

void EtalonSearch::run() {
  const std::size_t cavities = guess_.size();
  for (std::size_t round = 0; round < most_rounds; ++round) {
    const double cost_before = round == 0 ? INFINITY : candidates_.front().cost;
    draw_starts((round == 0 ? 2 : cavities) * cavities);
    try_neighbours();
    if (round == 0 && is_plainly_explained()) return;
    draw_birefringence(2 * (round + 1));
    try_neighbours();
    const double explained = share_explained(cost_, best());
    if (explained < least_promising + promising_gain_a_round * real(round)) return;
    if (explained > stagnant_explained && deficit(cost_before) < stagnant_deficit) return;
    if (explained > sure_explained && misfit_left(*task_, cost_, best()) < sure_misfit) return;
  }
}

std::vector<Model> EtalonSearch::finalists() const {
  std::vector<Model> result;
  int variants = 0;
  for (const Candidate& candidate : candidates_) {
    if (candidate.cost > finalist_margin + (1 + finalist_share) * candidates_.front().cost) break;
    const bool is_variant = length_distance_m2(candidate.model, best()) < square(variant_reach * reach_m_);
    if (!is_variant || ++variants <= most_variants) free_lengths(result.emplace_back(candidate.model));
  }
  return result;
}

}  // namespace etalon::fit
