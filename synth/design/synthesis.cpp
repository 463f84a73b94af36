#include "synth/design/synthesis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "synth/design/grating_stock.hpp"
#include "synth/design/polish.hpp"
#include "synth/design/spectrum.hpp"
#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

bool meets(const Candidate& candidate, const Goal& goal) {
  return (!goal.rejection_db || candidate.merit->rejection_db <= *goal.rejection_db) &&
         (!goal.mse || *candidate.mse <= *goal.mse);
}

/// Lower is better.
double standing(const Candidate& candidate) {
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

/// The layouts for each number of cavities in turn.
class LayoutPlan {
 public:
  LayoutPlan(GratingStock& stock, const SynthesisOptions& options)
      : stock_(stock),
        options_(options),
        listed_(listed_layout(stock.mirrors())),
        cavities_(options.drawer_cavities.value_or(stock.size() - 1)) {
    for (std::size_t m = 0; m < options.built_lengths_m.size(); ++m)
      listed_.fixed_lengths_m[m] = options.built_lengths_m[m];
  }

  [[nodiscard]] bool is_recut() const {
    return !options_.built_lengths_m.empty() && options_.built_lengths_m.size() == cavities_;
  }
  [[nodiscard]] bool can_grow() const { return cavities_ < options_.most_cavities.value_or(0); }

  /// Throws InputError if there are none.
  [[nodiscard]] std::vector<Layout> layouts() const {
    const DesignProblem& mirrors = stock_.mirrors();
    const std::vector<double>& built_m = options_.built_lengths_m;
    if (options_.drawer_cavities)
      return possible_layouts(mirrors, drawer_layouts(mirrors, cavities_, built_m));
    return possible_layouts(
        mirrors, is_recut() ? recut_layouts(mirrors, built_m, options_.only_shorten) : std::vector{listed_});
  }

  /// Without a drawer, a reflector goes into the middle, or else just behind what is built.
  void grow() {
    ++cavities_;
    if (options_.drawer_cavities) return;
    const std::size_t place = std::max(listed_.gratings.size() / 2, options_.built_lengths_m.size() + 1);
    listed_ = with_grating(listed_, stock_.add(options_.added_reflectivity, listed_), place, place);
  }

 private:
  GratingStock& stock_;
  const SynthesisOptions& options_;
  Layout listed_;
  std::size_t cavities_;
};

class StageSearch {
 public:
  StageSearch(const GratingStock& stock, std::vector<Layout> layouts, const SynthesisOptions& options)
      : stock_(stock), problem_(stock.mirrors()), layouts_(std::move(layouts)), options_(options) {}

  Stage run() {
    SearchOptions search = options_.search;
    if (options_.rank_by_yield || stock_.is_real()) search.keep = std::max(search.keep, yield_contenders);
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
      if (const auto cost = stock_.real_cost(layouts_[found.layout], found.etalon))
        kept.push_back({found.etalon, *cost, found.layout});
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
  for (std::size_t m = 0; m < options.built_lengths_m.size(); ++m)
    layout.fixed_lengths_m[first_built + m] = options.built_lengths_m[m];
  return layout;
}

/// Each spare grating is tried in each place with the design's lengths held, and all lengths are searched
/// again for the best of those, for a second at most.
std::optional<Candidate> with_one_more_grating(const Candidate& design, GratingStock stock,
                                               const SynthesisOptions& options) {
  const Layout loose = layout_of(design, stock, options);
  const std::vector<double>& lengths_m = design.design.etalon.optical_lengths_m;
  Layout held{design.gratings};
  for (std::size_t m = 0; m < lengths_m.size(); ++m) held.fixed_lengths_m[m] = lengths_m[m];
  if (stock.size() == design.gratings.size()) stock.add(options.added_reflectivity, loose);

  std::vector<Layout> trials;
  std::map<std::vector<std::size_t>, Layout> loosened;
  for (std::size_t grating = 0; grating < stock.size(); ++grating) {
    if (std::ranges::count(design.gratings, grating) > 0) continue;
    for (std::size_t cavity = 0; cavity <= lengths_m.size(); ++cavity) {
      for (const std::size_t place : {cavity, cavity + 1}) {
        if (place > 0 && loose.fixed_lengths_m.contains(place - 1))
          continue;  // It would part a fixed cavity.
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
    if (standing(found) < standing(best.value_or(design))) best = found;
    trials = {loosened.at(found.gratings)};
    brief.search.time_limit = std::min(options.search.time_limit, std::chrono::duration<double>(1));
  }
  return best;
}

void check_gratings(const DesignProblem& problem, const SynthesisOptions& options) {
  const std::size_t count = problem.reflectivities.size();
  if (count < 2 || (!options.drawer_cavities && options.built_lengths_m.empty())) check_problem(problem);
  if (count > most_drawer_gratings) {
    throw InputError(fmt::format("there are {} gratings; give at most {}", count, most_drawer_gratings));
  }
  Etalon all = problem.etalon(std::vector(problem.cavities(), 1.0));
  check_etalon(all);
  if (options.drawer_cavities && options.added_reflectivity) {
    all.reflectivities.back() = *options.added_reflectivity;
    check_etalon(all);
  }
  if (options.grating_centres_m.empty()) return;
  if (options.grating_centres_m.size() != count) {
    throw InputError(fmt::format("{} centres are given for {} gratings; give one for each",
                                 options.grating_centres_m.size(), count));
  }
  if (problem.fibre.grating_length_m <= 0)
    throw InputError("a grating's length sets how much its centre matters; give it");
  if (problem.shape)
    throw InputError("a target is followed with point mirrors; leave out the gratings' centres");
}

void check_cavity_counts(const DesignProblem& problem, const SynthesisOptions& options) {
  const std::size_t first = options.drawer_cavities.value_or(problem.cavities());
  const std::size_t most = options.most_cavities.value_or(first);
  const std::size_t built = options.built_lengths_m.size();
  if (most < first) {
    throw InputError(
        fmt::format("the reflectors already enclose {} cavities, more than the most allowed, {}; raise that, "
                    "or give fewer reflectors",
                    first, most));
  }
  if (built > 0 && !problem.fixed_lengths_m.empty()) {
    throw InputError("the cavities that are built are the fixed ones; fix no others");
  }
  if (options.drawer_cavities) {
    if (most > problem.cavities()) {
      throw InputError(fmt::format("{} cavities need {} gratings, and there are {}; ask for at most {}", most,
                                   most + 1, problem.reflectivities.size(), problem.cavities()));
    }
    if (first > built) return;
    throw InputError(fmt::format("the etalon is to have {} cavities in all, and has {} already; ask for more",
                                 first, built));
  }
  if (most == first) return;
  if (built == first) throw InputError("there are no gratings to add to what is built; give some");
  if (options.goal.rejection_db || options.goal.mse) return;
  throw InputError(
      "reflectors are added only until a goal is met, and there is none; give a rejection or a mean square "
      "error to reach");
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
      return std::tuple(meets(entry.second, options.goal), entry.first, -standing(entry.second));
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

DesignProblem with_added_reflector(DesignProblem problem, std::optional<double> reflectivity) {
  GratingStock stock(std::move(problem), {});
  const Layout listed = listed_layout(stock.mirrors());
  const std::size_t middle = listed.gratings.size() / 2;
  const Layout grown = with_grating(listed, stock.add(reflectivity, listed), middle, middle);
  return laid_out(stock.mirrors(), grown);
}

void check_synthesis(const DesignProblem& problem, const SynthesisOptions& options) {
  check_gratings(problem, options);
  const auto [rejection_db, mse] = options.goal;
  if (!problem.band && (rejection_db || options.errors)) {
    throw InputError("rejection and yield mean nothing without a band; give an FSR and a passband");
  }
  if (mse && !problem.shape) throw InputError("a mean square error means nothing without a target; give one");
  if (options.rank_by_yield && !(options.errors && rejection_db)) {
    throw InputError(
        "a ranking by yield needs a rejection to reach, and an error of length or of reflectivity; give "
        "them");
  }
  if (options.errors && options.errors->centre_hz && problem.fibre.grating_length_m <= 0) {
    throw InputError("a grating's length sets how much an error of its centre matters; give it");
  }
  check_cavity_counts(problem, options);
  GratingStock stock(problem, options.grating_centres_m);
  for (LayoutPlan plan(stock, options); !plan.layouts().empty() && plan.can_grow();) plan.grow();
}

Synthesis synthesise(DesignProblem problem, const SynthesisOptions& options) {
  check_synthesis(problem, options);
  const Goal& goal = options.goal;
  GratingStock stock(std::move(problem), options.grating_centres_m);
  LayoutPlan plan(stock, options);
  Synthesis result;
  if (plan.is_recut())
    result.uncut = stock.candidate(listed_layout(stock.mirrors()), options.built_lengths_m);
  const bool has_goal = goal.rejection_db || goal.mse;
  bool interrupted = false;
  for (;; plan.grow()) {
    const Stage& stage = result.stages.emplace_back(StageSearch(stock, plan.layouts(), options).run());
    if (!stage.designs.empty()) {
      result.met = meets(stage.designs.front(), goal);
      const bool best_so_far = (result.met && has_goal) || result.designs.empty() ||
                               standing(stage.designs.front()) < standing(result.designs.front());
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
