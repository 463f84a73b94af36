#include "synth/fit/search/search.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "synth/fit/model/settle.hpp"
#include "synth/fit/numerics/ranking.hpp"
#include "synth/fit/search/combs.hpp"
#include "synth/fit/search/lengths.hpp"
#include "synth/fit/search/neighbours.hpp"

namespace etalon::fit {
namespace {

/// One round of the search.
struct Effort {
  std::size_t slope = 0;  ///< On which to make new guesses at the sweep: 0 is the one with most peaks.
  CombOptions guessing;
  int starts = 0;  ///< For each cavity, on the most promising guesses.
  double reach_m = 0;
  int split_starts = 0;
};

constexpr std::array efforts{
    Effort{0, {100, 0, 3}, 2, 0.007, 0},     Effort{1, {100, 0, 3}, 8, 0.007, 0},
    Effort{0, {400, 0.5, 4}, 16, 0.012, 10}, Effort{1, {400, -0.5, 4}, 8, 0.05, 20},
    Effort{0, {1500, -0.4, 6}, 6, 1.0, 0},   Effort{1, {1500, 0.4, 6}, 30, 0.007, 20},
};

/// A guess at the sweep, and what has come of it.
struct Lead {
  LengthSearch search;
  double cost_when_settled = INFINITY;
};

class Search {
 public:
  explicit Search(const Task& task) : task_(&task), strips_(task.record.strips.size()) {
    std::iota(strips_.begin(), strips_.end(), 0);
    put_best_first(strips_, [&](std::size_t strip) {
      // Without a ramp, the record's first slope may begin with a turn that was not found.
      const bool is_doubtful =
          task.record.channels.ramp.empty() && task.record.strips[strip].samples.begin == 0;
      return task.record.strips[strip].peaks_in(widest_window(task.record, strip)).size() /
             (is_doubtful ? 2 : 1);
    });
  }

  std::vector<Solution> run() {
    for (const Effort& effort : efforts) {
      if (try_new_guesses(effort) || pursue_best_leads(effort)) break;
    }
    return finalists();
  }

 private:
  /// Roughly the logarithm of the odds against explaining so many peaks so well by chance.
  [[nodiscard]] double merit(const Solution& solution) const {
    const double evidence =
        real(peaks_covered(task_->record, solution)) * std::log1p(0.6 / (solution.misfit.relative + 0.02));
    return solution.stack.split ? 0.9 * evidence : evidence;
  }

  [[nodiscard]] double promise(const Lead& lead) const {
    return real(peaks_covered(task_->record, lead.search.candidates().front().solution)) /
           (0.5 + lead.search.mean_cost());
  }

  [[nodiscard]] bool is_beyond_doubt(const Solution& solution) const {
    const std::size_t peaks = peaks_covered(task_->record, solution);
    const std::size_t needed =
        4 * task_->design.size() + (task_->record.source == AxisSource::etalon ? 8 : 2);
    const double share = share_covered(task_->record, solution);
    const double whole_share = task_->record.channels.ramp.empty() ? 0.75 : 0.88;
    return solution.misfit.relative < 0.02 &&
           (share > whole_share ? peaks >= needed : share > 0.4 && peaks >= 2 * needed);
  }

  [[nodiscard]] std::vector<Solution> guesses(const Effort& effort) const {
    const std::size_t strip = strips_[effort.slope % strips_.size()];
    const Record& record = task_->record;
    if (record.source == AxisSource::etalon) {
      const bool has_combs = has_distinct_combs(task_->design);
      const bool is_first_try = effort.guessing.beam == CombOptions{}.beam;
      std::vector<Solution> result =
          (has_combs ? guess_from_combs : guess_from_tones)(*task_, strip, effort.guessing);
      if (is_first_try) return result;
      const CombOptions second{.start = effort.guessing.start, .guesses = 2};
      std::ranges::move((has_combs ? guess_from_tones : guess_from_combs)(*task_, strip, second),
                        std::back_inserter(result));
      return result;
    }
    // Later rounds try half of a slope, in case the laser hopped in a way that the ruler did not show.
    Solution guess{task_->design, {ruled_pass(record, strip)}};
    Range& window = guess.passes.front().window;
    if (effort.guessing.start > 0) window.begin += window.size() / 2;
    if (effort.guessing.start < 0) window.end -= window.size() / 2;
    if (record.strips[strip].peaks_in(window).size() < 2) return {};
    if (record.source == AxisSource::reference) recentre(record, guess);
    return {guess};
  }

  /// Fits a lead's best to all of its slope, if it is new and has a chance. True if that ends the search.
  bool settle_lead(Lead& lead, double most_mean_cost) {
    const Candidate& best = lead.search.candidates().front();
    if (lead.search.mean_cost() > most_mean_cost || best.cost > 0.97 * lead.cost_when_settled) {
      return task_->stop.stop_requested();
    }
    lead.cost_when_settled = best.cost;
    Solution solution = best.solution;
    settle(*task_, solution, Windows::adapt);
    settled_.push_back(std::move(solution));
    return is_beyond_doubt(settled_.back()) || task_->stop.stop_requested();
  }

  bool try_new_guesses(const Effort& effort) {
    return std::ranges::any_of(guesses(effort), [&](const Solution& guess) {
      Lead& lead = leads_.emplace_back(LengthSearch(*task_, guess));
      if (lead.search.mean_cost() < 0.7 && settle_lead(lead, 0.7)) return true;
      lead.search.explore(2 * static_cast<int>(task_->design.size()), 0.007);
      return settle_lead(lead, 1.2);
    });
  }

  bool pursue_best_leads(const Effort& effort) {
    put_best_first(leads_, [&](const Lead& lead) { return promise(lead); });
    const auto cavities = static_cast<int>(task_->design.size());
    for (std::size_t i = 0; i < std::min<std::size_t>(leads_.size(), 2); ++i) {
      leads_[i].search.explore(effort.starts * cavities, effort.reach_m);
      if (settle_lead(leads_[i], i == 0 ? INFINITY : 2)) return true;
    }
    if (leads_.empty() || effort.split_starts == 0) return false;
    // A copy, because a second polarisation can improve a wrong etalon and would then lead the search astray.
    Lead split = leads_.front();
    split.search.explore_splitting(effort.split_starts * cavities);
    const bool is_better = split.search.mean_cost() < 0.8 * leads_.front().search.mean_cost();
    return is_better && settle_lead(split, 2);
  }

  std::vector<Solution> finalists() {
    if (settled_.empty()) return {};
    put_best_first(settled_, [&](const Solution& solution) { return merit(solution); });
    std::vector<Solution> result{settled_.front()};
    const auto is_new = [&](const Solution& solution) {
      return std::ranges::none_of(result, [&](const Solution& known) {
        return known.passes.front().strip == solution.passes.front().strip &&
               same_etalon(task_->record, known, solution);
      });
    };
    for (const Solution& solution : settled_) {
      if (result.size() < 4 && merit(solution) > 0.8 * merit(result.front()) && is_new(solution)) {
        result.push_back(solution);
      }
    }
    const Lead& lead = *std::ranges::max_element(leads_, {}, [&](const Lead& one) { return promise(one); });
    for (Candidate candidate : lead.search.candidates()) {
      if (result.size() >= 6 || candidate.cost > 1.1 * lead.search.candidates().front().cost + 10) break;
      if (!is_new(candidate.solution)) continue;
      settle(*task_, candidate.solution, Windows::adapt);
      if (merit(candidate.solution) > 0.8 * merit(result.front()) && is_new(candidate.solution)) {
        result.push_back(std::move(candidate.solution));
      }
    }
    return result;
  }

  const Task* task_;
  std::vector<std::size_t> strips_;
  std::vector<Lead> leads_;
  std::vector<Solution> settled_;
};

}  // namespace

std::vector<Solution> search_one_slope(const Task& task) {
  return task.record.strips.empty() ? std::vector<Solution>{} : Search(task).run();
}

}  // namespace etalon::fit
