#include "synth/design/synthesis.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "synth/design/grating_stock.hpp"
#include "synth/design/layout_plan.hpp"
#include "synth/design/polish.hpp"
#include "synth/design/spectrum.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

/// So many of the best designs, at the least, are ranked again by yield or with real gratings.
constexpr std::size_t reranked_designs = 50;

bool meets(const Candidate& candidate, const Goal& goal) {
  return (!goal.rejection_db || candidate.merit->rejection_db <= *goal.rejection_db) &&
         (!goal.mse || *candidate.mse <= *goal.mse);
}

/// The figure that designs are ranked by. Lower is better.
double ranking_cost(const Candidate& candidate) {
  return candidate.mse ? *candidate.mse : candidate.merit->rejection_db;
}

/// Does `work` for each item until the user has had enough. False in that case.
template <typename Item, typename Work>
bool finish_each(std::vector<Item>& items, std::string_view task, const SynthesisOptions& options,
                 const Work& work) {
  for (std::size_t i = 0; i < items.size(); ++i) {
    const double share_done = static_cast<double>(i) / static_cast<double>(items.size());
    if (options.keep_finishing && !options.keep_finishing(task, share_done)) return false;
    work(items[i]);
  }
  return true;
}

/// The search with one number of cavities, and its ranking and polish.
class StageSearch {
 public:
  StageSearch(const GratingStock& stock, std::vector<Layout> layouts, const SynthesisOptions& options)
      : stock_(stock), problem_(stock.mirrors()), layouts_(std::move(layouts)), options_(options) {}

  Stage run() {
    SearchOptions search = options_.search;
    if (options_.rank_by_yield || stock_.is_real()) search.keep = std::max(search.keep, reranked_designs);
    Stage stage{.cavities = layouts_.front().gratings.size() - 1, .layouts = layouts_.size()};
    if (problem_.shape && options_.goal.rejection_db) {
      search_shape_within_goal(stage, search);
    } else {
      stage.search = search_layouts(problem_, layouts_, search);
    }
    std::vector<Found> best = stock_.is_real() ? with_real_gratings(stage.search.best) : stage.search.best;
    if (!options_.rank_by_yield) best.resize(std::min(best.size(), options_.search.keep));
    for (const Found& found : options_.polish ? polished(best) : best) {
      stage.designs.push_back(stock_.candidate(layouts_[found.layout], found.etalon.optical_lengths_m));
    }
    return stage;
  }

 private:
  /// The least error is no promise of a deep rejection, because a narrow side peak adds little to it. So if
  /// any design reaches the goal, the problem is narrowed to those that do.
  void search_shape_within_goal(Stage& stage, const SearchOptions& search) {
    const double goal_db = *options_.goal.rejection_db;
    DesignProblem shapeless = problem_;
    shapeless.shape.reset();
    const SearchSummary deepest = stage.search = search_layouts(shapeless, layouts_, search);
    if (deepest.best.empty()) return;
    stage.deepest_rejection_db = decibels(deepest.best.front().cost);
    if (*stage.deepest_rejection_db <= goal_db) {
      problem_.worst_rejection_db = std::min(goal_db, problem_.worst_rejection_db.value_or(goal_db));
    }
    stage.search = search_layouts(problem_, layouts_, search);
    stage.search.stop = std::max(stage.search.stop, deepest.stop);
    if (stage.search.best.empty()) {  // It was cut short.
      Found& found = stage.search.best.emplace_back(deepest.best.front());
      found.cost = mean_square_error(found.etalon, *problem_.shape);
    }
  }

  [[nodiscard]] std::vector<Found> with_real_gratings(const std::vector<Found>& all) const {
    std::vector<Found> kept;
    for (const Found& found : all) {
      if (const auto cost = stock_.real_cost(layouts_[found.layout], found.etalon)) {
        kept.push_back({found.etalon, *cost, found.layout});
      }
    }
    std::ranges::sort(kept, {}, &Found::cost);
    return kept;
  }

  /// Neighbours on the grid often slide to one and the same optimum.
  [[nodiscard]] std::vector<Found> polished(std::vector<Found> all) const {
    finish_each(all, "polishing", options_, [this](Found& found) {
      const Layout& layout = layouts_[found.layout];
      const DesignProblem problem = laid_out(problem_, layout);
      found = polish(problem, found, [&](const Etalon& etalon) {
        return stock_.is_real() ? stock_.real_cost(layout, etalon) : design_cost(problem, etalon);
      });
    });
    std::ranges::sort(all, {}, &Found::cost);
    const auto close = [this](double one_m, double other_m) {
      return std::abs(one_m - other_m) < problem_.grid.step_m / 4;
    };
    std::vector<Found> distinct;
    for (const Found& found : all) {
      const auto same = [&](const Found& known) {
        return known.layout == found.layout &&
               std::ranges::equal(known.etalon.optical_lengths_m, found.etalon.optical_lengths_m, close);
      };
      if (std::ranges::none_of(distinct, same)) distinct.push_back(found);
    }
    return distinct;
  }

  const GratingStock& stock_;
  DesignProblem problem_;
  std::vector<Layout> layouts_;
  const SynthesisOptions& options_;
};

/// The design's layout, with only those cavities fixed that the user fixed or has built.
Layout layout_of(const Candidate& design, const GratingStock& stock, const SynthesisOptions& options) {
  Layout layout{design.gratings, stock.mirrors().fixed_lengths_m};
  const auto first_built =
      static_cast<std::size_t>(std::ranges::find(design.gratings, 0) - design.gratings.begin());
  layout.fix_lengths(first_built, options.built_lengths_m);
  return layout;
}

/// Each spare grating is tried in each place with the design's lengths held, and all lengths are searched
/// again for the best of those, for a second at most.
std::optional<Candidate> with_one_more_grating(const Candidate& design, GratingStock stock,
                                               const SynthesisOptions& options) {
  const Layout loose = layout_of(design, stock, options);
  const std::vector<double>& lengths_m = design.design.etalon.optical_lengths_m;
  Layout held{design.gratings};
  held.fix_lengths(0, lengths_m);
  if (stock.size() == design.gratings.size()) stock.add(options.added_reflectivity, loose);

  std::vector<Layout> trials;
  std::map<std::vector<std::size_t>, Layout> loosened;
  for (std::size_t grating = 0; grating < stock.size(); ++grating) {
    if (std::ranges::count(design.gratings, grating) > 0) continue;
    for (std::size_t cavity = 0; cavity <= lengths_m.size(); ++cavity) {
      for (const std::size_t place : {cavity, cavity + 1}) {
        const bool parts_a_fixed_cavity = place > 0 && loose.fixed_lengths_m.contains(place - 1);
        if (parts_a_fixed_cavity) continue;
        trials.push_back(with_grating(held, grating, place, cavity));
        loosened.emplace(trials.back().gratings, with_grating(loose, grating, place, cavity));
      }
    }
  }
  SynthesisOptions brief{.goal = options.goal, .search = options.search};
  brief.search.keep = 1;
  std::optional<Candidate> best;
  for (int pass = 0; pass < 2; ++pass) {
    try {
      trials = possible_layouts(stock.mirrors(), std::move(trials));
    } catch (const InputError&) {
      break;  // One more cavity is beyond a limit.
    }
    const Stage stage = StageSearch(stock, trials, brief).run();
    if (stage.designs.empty()) break;
    const Candidate& found = stage.designs.front();
    if (ranking_cost(found) < ranking_cost(best.value_or(design))) best = found;
    trials = {loosened.at(found.gratings)};
    brief.search.time_limit = std::min(options.search.time_limit, std::chrono::duration<double>(1));
  }
  return best;
}

void add_tolerances(std::vector<Candidate>& designs, const DesignProblem& problem,
                    const SynthesisOptions& options) {
  const auto acceptance = [&](const Candidate& candidate) {
    return acceptance_of(candidate.design, options.goal.rejection_db, problem.most_loss_db);
  };
  if (options.rank_by_yield) {
    std::vector<std::pair<double, Candidate>> ranked;
    const bool whole = finish_each(designs, "ranking by yield", options, [&](const Candidate& candidate) {
      ranked.emplace_back(
          simulate_builds(candidate.design, *options.errors, acceptance(candidate), PhaseControl::trimmed)
              .yield,
          candidate);
    });
    std::ranges::sort(ranked, std::greater{}, [&options](const auto& entry) {
      return std::tuple(meets(entry.second, options.goal), entry.first, -ranking_cost(entry.second));
    });
    if (whole) std::ranges::transform(ranked, designs.begin(), &std::pair<double, Candidate>::second);
    designs.resize(std::min(designs.size(), options.search.keep));
  }
  finish_each(designs, "simulating builds", options, [&](Candidate& candidate) {
    candidate.tolerance = study_tolerance(candidate.design, *options.errors, acceptance(candidate));
  });
}

}  // namespace

bool Synthesis::proven() const {
  const auto is_real = [](const Candidate& candidate) { return has_real_optics(candidate.design); };
  return std::ranges::none_of(designs, is_real) && std::ranges::all_of(stages, [](const Stage& stage) {
           return stage.search.stop == SearchStop::exhausted;
         });
}

Synthesis synthesise(DesignProblem problem, const SynthesisOptions& options) {
  check_synthesis(problem, options);
  const Goal& goal = options.goal;
  GratingStock stock(std::move(problem), options.grating_centres_m);
  LayoutPlan plan(stock, options);
  Synthesis result;
  if (plan.is_recut()) {
    result.uncut = stock.candidate(listed_layout(stock.mirrors()), options.built_lengths_m);
  }
  const bool has_goal = goal.rejection_db || goal.mse;
  bool interrupted = false;
  for (;; plan.grow()) {
    const Stage& stage = result.stages.emplace_back(StageSearch(stock, plan.layouts(), options).run());
    if (!stage.designs.empty()) {
      result.met = meets(stage.designs.front(), goal);
      const bool best_so_far = (result.met && has_goal) || result.designs.empty() ||
                               ranking_cost(stage.designs.front()) < ranking_cost(result.designs.front());
      if (best_so_far) result.designs = stage.designs;
    }
    interrupted = stage.search.stop == SearchStop::interrupted;
    if ((result.met && has_goal) || interrupted || !plan.can_grow()) break;
  }
  if (options.errors) add_tolerances(result.designs, stock.mirrors(), options);
  if (options.drawer_cavities && !result.designs.empty() && !interrupted) {
    result.one_more = with_one_more_grating(result.designs.front(), stock, options);
  }
  return result;
}

}  // namespace etalon
