#include "synth/fit/select/selection.hpp"

#include <algorithm>
#include <deque>
#include <utility>

#include "synth/fit/search/coarse.hpp"
#include "synth/fit/search/first_sweep.hpp"
#include "synth/fit/search/neighbours.hpp"
#include "synth/fit/search/other_sweeps.hpp"
#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

/// Etalons whose phases agree to this all along a sweep differ by a few micrometres at most.
constexpr double same_rad = 2e-3;
/// A rival that is ahead by less than this many margins is as good as a tie.
constexpr double least_lead = 0.1;
/// Each change of leader costs a refinement, and few lead anywhere after these.
constexpr int most_leaders = 4;
/// A model that explains less is so poor that refining it would only waste time.
constexpr double hopeless_explained = 0.6;
/// A later attempt must have this many times the evidence to be worth refining.
constexpr double least_improvement = 1.1;
/// And this many to be weighed as a rival.
constexpr double least_rival_evidence = 0.75;
/// A model that is not clean is accepted only after this many attempts, which take in a miscut cavity.
constexpr std::size_t fewest_doubting_attempts = 3;

/// Weighs other etalons against the best. One that wins takes its place, and brings its neighbours.
void weigh_rivals(const Task& task, std::span<const Model> others, Selection& selection,
                  Start start = Start::coarse) {
  std::deque<Model> waiting(others.begin(), others.end());
  for (int leaders = 1; !waiting.empty() && !task.is_stopped(); waiting.pop_front()) {
    std::optional<Model> other = with_etalon_of(task.record, selection.best.model, waiting.front());
    const double margin =
        other ? margin_over(task, selection.best, *other, start).value_or(INFINITY) : INFINITY;
    if (margin > 1) continue;
    if (margin > -least_lead || leaders == most_leaders) {
      if (!is_same_etalon(task.record, selection.best.model, *other, same_rad))
        selection.rivals.push_back(*other);
      continue;
    }
    ++leaders;
    const bool is_new = !is_same_etalon(task.record, selection.best.model, *other, same_valley_rad);
    if (is_new) waiting.push_back(selection.best.model);
    std::ranges::move(std::exchange(selection.rivals, {}), std::back_inserter(waiting));
    fit_windows(task, *other);
    selection.best = refine(task, *other, start);
    if (is_new) std::ranges::move(neighbours(task, selection.best.model), std::back_inserter(waiting));
  }
}

/// The first of the finalists along every slope, weighed against the others.
Selection select_among(const Task& task, std::span<const Model> finalists) {
  Model model = finalists.front();
  task.announce("matching the other slopes");
  add_other_sweeps(task, model);
  task.announce("fitting the bench's effects");
  Selection selection{refine(task, std::move(model))};
  task.announce("weighing rival etalons");
  weigh_rivals(task, finalists.subspan(1), selection);
  return selection;
}

/// Cavities in another order than the design's must beat it on the exact lines too.
void weigh_designed_order(const Task& task, Selection& selection) {
  std::vector<Model> orders = neighbours(task, selection.best.model);
  std::erase_if(orders, [&](const Model& order) { return is_far_from_design(task, order); });
  weigh_rivals(task, orders, selection, Start::exact);
}

/// Whether another attempt could hardly do better.
bool is_convincing(const Task& task, const Selection& selection, std::size_t attempt) {
  const Refined& best = selection.best;
  const auto is_far = [&](const Model& rival) {
    return !is_same_etalon(task.record, best.model, rival, 2 * same_valley_rad);
  };
  // Before lengths far from the design are believed, the design's own get a search on the other slope too.
  if (attempt < fewest_doubting_attempts && is_far_from_design(task, best.model)) return false;
  // Two etalons that tie may both be wrong.
  if (attempt == 0 && std::ranges::any_of(selection.rivals, is_far)) return false;
  if (!measures_drift(task.record, best.model) && has_return_slope(task.record, best.model)) return false;
  if (best.is_clean() && share_covered(task.record, best.model) > least_coverage) return true;
  return attempt + 1 >= fewest_doubting_attempts && best.explained > least_explained &&
         share_covered(task.record, best.model) > whole_coverage;
}

}  // namespace

std::optional<Selection> select_model(const Task& task) {
  std::optional<Selection> selection;
  double most_evidence = 0;
  for (std::size_t attempt = 0; attempt < search_attempts() && !task.is_stopped(); ++attempt) {
    task.announce(attempt == 0 ? "searching for the lengths" : "searching further afield");
    const std::vector<Model> finalists =
        search_first_sweep(task, attempt, selection ? &selection->best.model : nullptr);
    if (finalists.empty() || share_explained(task, finalists.front()) < hopeless_explained) continue;
    const double own = evidence(task, finalists.front());
    if (!selection || own > least_improvement * most_evidence) {
      most_evidence = own;
      Selection fresh = select_among(task, finalists);
      if (!selection) {
        selection = std::move(fresh);
      } else {
        if (fresh.best.evidence(task.record) > selection->best.evidence(task.record))
          std::swap(fresh, *selection);
        fresh.rivals.push_back(std::move(fresh.best.model));
        weigh_rivals(task, fresh.rivals, *selection);
      }
    } else if (own > least_rival_evidence * most_evidence) {
      weigh_rivals(task, finalists, *selection);
    }
    if (is_convincing(task, *selection, attempt)) break;
  }
  if (selection && is_far_from_design(task, selection->best.model)) weigh_designed_order(task, *selection);
  return selection;
}

}  // namespace etalon::fit
