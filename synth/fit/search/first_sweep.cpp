#include "synth/fit/search/first_sweep.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "synth/fit/model/priors.hpp"
#include "synth/fit/search/coarse.hpp"
#include "synth/fit/search/etalon_search.hpp"
#include "synth/fit/search/tuning_rate.hpp"
#include "synth/numerics/ranking.hpp"

namespace etalon::fit {
namespace {

struct Attempt {
  std::size_t segment = 0;  ///< By rank: 0 has the most resonances.
  double from = 0;          ///< The part to start on, as shares of the segment's resonances.
  double to = 1;
  double reach = 0;      ///< How far lengths may be from the design's, as a share of the longest.
  bool resumes = false;  ///< It starts from the best so far instead, whose bench is known by now.
};

/// A careful splice is within a few millimetres in a metre, and a misread ruler within 15 cm.
constexpr double usual_reach = 0.008;
constexpr double miscut_reach = 0.15;
/// A last resort, for an etalon that has little to do with its design.
constexpr double any_reach = 1.2;
/// Parts of a sweep get round a mode hop, and round a sweep that is too curved for one guess.
constexpr std::array attempts{
    Attempt{0, 0, 1, usual_reach},    Attempt{0, 0, 1, usual_reach, true},
    Attempt{0, 0, 1, miscut_reach},   Attempt{1, 0, 1, usual_reach},
    Attempt{0, 0.55, 1, usual_reach}, Attempt{0, 0, 0.45, usual_reach},
    Attempt{1, 0, 1, miscut_reach},   Attempt{1, 0.35, 0.65, usual_reach},
    Attempt{1, 0, 1, any_reach},      Attempt{0, 0, 1, usual_reach, true},
};
/// With few periods in view, lengths that are out by this many of them are no harder to place.
constexpr double least_reach_periods = 0.3;
/// A guess of rate and chirp cannot follow the laser's lag, so it leaves out this much after the turn.
constexpr double lagging_share = 0.12;

// The rest are tuned, and are for sweeps that neither a reference nor an axis measures.

/// With this many resonances for each cavity, the right rate stands out among the first few.
constexpr std::size_t rich_resonances = 25;
constexpr std::size_t rich_shapes = 6;
/// A cavity's comb may be this many reaches from where the design and the longest cavity put it.
constexpr double comb_slack_reaches = 1.5;
/// So many sweeps get a few more starts, and so many of those a whole search.
constexpr std::size_t most_shortlisted = 4;
constexpr std::size_t most_searched = 2;
/// A slow sweep is looked at in wide bins, where any etalon explains more: this much for a factor of e.
constexpr double chance_per_log_rate = 0.17;
/// A sweep that explains this much less than the best is dropped.
constexpr double most_shortlist_deficit = 0.15;
/// One that explains this much of this many resonances for each cavity is no alias of another rate.
constexpr double unaliased_explained = 0.96;
constexpr std::size_t unaliased_resonances = 15;

std::size_t ranked_segment(const Record& record, std::size_t rank) {
  std::vector<std::size_t> order(record.segments.size());
  std::iota(order.begin(), order.end(), 0);
  numerics::put_best_first(order, [&](std::size_t i) {
    const Segment& segment = record.segments[i];
    // Without a ramp, the record's first slope may begin with a turn that was not found.
    const bool is_doubtful = !record.has_ramp && segment.samples.begin == 0;
    return segment.resonances_in(segment.usable).size() / (is_doubtful ? 2 : 1);
  });
  return order[rank % order.size()];
}

Range starting_window(const Segment& segment, const Attempt& attempt) {
  Range window = segment.usable;
  if (!segment.measured)
    window.begin = segment.samples.begin + std::lround(lagging_share * real(segment.samples.size()));
  const std::span<const Peak> peaks = segment.resonances_in(window);
  if (peaks.size() < 2) return {};
  const auto between = [&](double share) {
    const std::size_t after =
        std::clamp<std::size_t>(std::lround(share * real(peaks.size())), 1, peaks.size() - 1);
    return static_cast<std::size_t>((peaks[after - 1].centre + peaks[after].centre) / 2);
  };
  return {attempt.from > 0 ? between(attempt.from) : window.begin,
          attempt.to < 1 ? between(attempt.to) : window.end};
}

double rate_of(const Task& task, const Model& model) {
  return hz_per_sample(task.record, model.sweeps.front());
}

EtalonSearch search_from(const Task& task, Model guess, const Attempt& attempt, Stage first_stage) {
  const double periods =
      rate_of(task, guess) * real(guess.sweeps.front().window.size()) / guess.least_fsr_hz();
  const double reach = std::max(attempt.reach, std::fmin(least_reach_periods / periods, miscut_reach));
  return {task, std::move(guess), reach * task.design.longest_m(), first_stage};
}

/// The design along this sweep, as bright as the trace.
Model first_guess(const Task& task, std::size_t segment, Range window, std::span<const double> shape_hz) {
  Model guess = task.design;
  add_sweep(task.record, segment, window, shape_hz, guess);
  const Cost cost = coarse_cost(task, guess);
  match_levels(task.record, cost, guess);
  if (task.record.source == AxisSource::spectrum) cost.minimise(guess, Stage::levels, {.cost_tolerance = 1});
  return guess;
}

std::vector<Model> finalists_from(const Task& task, Model guess, const Attempt& attempt) {
  EtalonSearch search = search_from(task, std::move(guess), attempt, Stage::etalon);
  search.run();
  return search.finalists();
}

/// The best of a few starts along each of the likely sweeps, likeliest first.
std::vector<Model> shortlist_sweeps(const Task& task, std::size_t segment, Range window,
                                    const Attempt& attempt) {
  const std::size_t cavities = task.design.size();
  const bool is_rich =
      task.record.segments[segment].resonances_in(window).size() > rich_resonances * cavities;
  const std::size_t shapes =
      is_rich && attempt.reach == usual_reach ? rich_shapes : std::max(3 * cavities, rich_shapes);
  std::vector<EtalonSearch> searches;
  for (const std::vector<double>& shape_hz : likely_shapes_hz(
           task, segment, window, std::min(comb_slack_reaches * attempt.reach, miscut_reach), shapes)) {
    EtalonSearch& search = searches.emplace_back(
        search_from(task, first_guess(task, segment, window, shape_hz), attempt, Stage::sweep));
    search.draw_starts(cavities);
    if (task.is_stopped() || search.is_plainly_explained()) return {search.best()};
  }
  const auto merit = [&](const Model& model) {
    return share_explained(task, model) + chance_per_log_rate * std::log(rate_of(task, model));
  };
  numerics::put_best_first(searches, [&](const EtalonSearch& search) { return merit(search.best()); });
  std::vector<Model> shortlist;
  for (EtalonSearch& search : searches) {
    if (shortlist.size() == most_shortlisted ||
        merit(search.best()) < merit(searches.front().best()) - most_shortlist_deficit)
      break;
    if (!is_rich) {
      search.draw_starts(2 * cavities);
      search.try_neighbours();
      if (search.is_plainly_explained()) return {search.best()};
    }
    shortlist.push_back(search.best());
  }
  numerics::put_best_first(shortlist, merit);
  return shortlist;
}

/// Sweeps of different rates see the trace in different bins, so this compares them in those of the fastest.
std::vector<Model> finalists_of_likeliest_sweep(const Task& task,
                                                std::vector<std::vector<Model>> finalists_by_sweep,
                                                Range window) {
  const auto leader = [&](const std::vector<Model>& finalists) {
    Model model = finalists.front();
    model.sweeps.front().window = window;
    return model;
  };
  const auto rate = [&](const std::vector<Model>& finalists) { return rate_of(task, leader(finalists)); };
  const Cost common = coarse_cost(task, leader(*std::ranges::max_element(finalists_by_sweep, {}, rate)));
  numerics::put_best_first(finalists_by_sweep, [&](const std::vector<Model>& finalists) {
    Cost own = common;
    Model model = leader(finalists);
    match_levels(task.record, own, model);
    own.minimise(model, Stage::sweep, {.most_iterations = 4, .cost_tolerance = 3});
    return -own.measure_misfit(model);
  });
  return std::move(finalists_by_sweep.front());
}

std::vector<Model> search_unmeasured_sweep(const Task& task, std::size_t segment, Range window,
                                           const Attempt& attempt) {
  std::vector<std::vector<Model>> finalists_by_sweep;
  for (Model& model : shortlist_sweeps(task, segment, window, attempt)) {
    fit_windows(task, model);
    const Model& best =
        finalists_by_sweep.emplace_back(finalists_from(task, std::move(model), attempt)).front();
    const bool is_unaliased = share_explained(task, best) > unaliased_explained &&
                              resonances_covered(task.record, best) > unaliased_resonances * best.size();
    if (is_unaliased || finalists_by_sweep.size() == most_searched) break;
  }
  if (finalists_by_sweep.size() > 1)
    return finalists_of_likeliest_sweep(task, std::move(finalists_by_sweep), window);
  return finalists_by_sweep.empty() ? std::vector<Model>{} : std::move(finalists_by_sweep.front());
}

std::vector<Model> search_afresh(const Task& task, const Attempt& attempt) {
  const std::size_t segment = ranked_segment(task.record, attempt.segment);
  const Range window = starting_window(task.record.segments[segment], attempt);
  if (window.end < window.begin + fewest_segment_samples) return {};
  if (task.record.source == AxisSource::etalon)
    return search_unmeasured_sweep(task, segment, window, attempt);
  return finalists_from(task, first_guess(task, segment, window, std::array{0.0}), attempt);
}

std::vector<Model> search_on_from(const Task& task, const Model& incumbent, const Attempt& attempt) {
  Model guess = only_sweep(incumbent, 0);
  for (Distortion& distortion : guess.distortions) distortion = {};
  // Its cavities may be in another order than the design's.
  for (Cavity& cavity : guess.cavities)
    expect_length(cavity.length_m.value, attempt.reach * guess.longest_m(), cavity.length_m);
  return finalists_from(task, std::move(guess), attempt);
}

}  // namespace

std::size_t search_attempts() { return attempts.size(); }

std::vector<Model> search_first_sweep(const Task& task, std::size_t attempt_index, const Model* incumbent) {
  const Attempt& attempt = attempts.at(attempt_index);
  if (attempt.resumes && incumbent == nullptr) return {};
  std::vector<Model> finalists =
      attempt.resumes ? search_on_from(task, *incumbent, attempt) : search_afresh(task, attempt);
  if (!finalists.empty()) fit_windows(task, finalists.front());
  return finalists;
}

}  // namespace etalon::fit
