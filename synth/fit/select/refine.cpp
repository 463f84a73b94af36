#include "synth/fit/select/refine.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/search/coarse.hpp"
#include "synth/fit/select/supported_effects.hpp"
#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

/// A fit at one resolution lands well within the valleys of one this many times finer.
constexpr double most_refinement = 3.5;
/// A smaller step is not worth its time.
constexpr double least_refinement = 1.5;
/// Smoothing over this many widths loses little of what a line says of its place.
constexpr double finest_knot_linewidths = 1.5;
/// Nor does this share of the least FSR, however narrow the lines.
constexpr double finest_knot_fsrs = 1.0 / 160;
/// Of what a reference shows the laser to do, about this much more is too fast for it to follow.
constexpr double unfollowed_share = 0.4;
/// Knots stay this many times the jitter apart, so that it changes the residuals linearly.
constexpr double finest_knot_jitters = 5;
/// A finer look that leaves more than this is given up.
constexpr double most_shape_misfit = 0.35;
/// A rival that is this many margins behind at one resolution does not catch up at a finer one. Tuned.
constexpr double hopeless_coarse_margin = 1.5;
constexpr double hopeless_margin = 3;
/// One that is this many times as far behind after its first steps gets no more of them.
constexpr double most_early_shortfall = 4;
constexpr numerics::SolverOptions settling{.most_iterations = 8, .cost_tolerance = 2};
constexpr numerics::SolverOptions finishing{.most_iterations = 15, .cost_tolerance = 0.3};

double finest_knot_hz(const Record& record, const Model& model, const Cost& cost) {
  const std::optional<MeasuredSweep>& measured = record.segments[model.sweeps.front().segment].measured;
  const double unfollowed_hz = measured ? unfollowed_share * measured->fluctuation_rms_hz() : 0;
  double jitter_hz = 0;
  for (std::size_t d = 0; d < record.detectors.size(); ++d) {
    const double blur_hz = model.distortions[d].blur_hz();
    jitter_hz =
        std::max(jitter_hz, std::hypot(cost.misfits()[d].jitter_hz, std::max(blur_hz, unfollowed_hz)));
  }
  return std::max({finest_knot_linewidths * model.narrowest_hz(), finest_knot_fsrs * model.least_fsr_hz(),
                   finest_knot_jitters * jitter_hz, hz_per_sample(record, model.sweeps.front())});
}

double exactly_explained(const Record& record, const Cost& coarse, const Model& model) {
  return share_explained(
      Cost(record, model, resolution_for(model, coarse.resolution().knot_hz), coarse.misfits()), model);
}

/// The bins in which the misfit is more than the white noise, counted in part where they are alike.
double bins_with_misfit(const Cost& cost) {
  double count = 0;
  for (const Observation& observation : cost.observations()) count += observation.misfit_shares().sum();
  return count;
}

}  // namespace

double Refined::evidence(const Record& record) const {
  return fit::evidence(resonances_covered(record, model), explained);
}

bool Refined::is_clean() const {
  return explained > clean_explained && finest().misfits().front().relative < clean_misfit;
}

Refined refine(const Task& task, Model model, Start start) {
  Refined refined{.costs = {coarse_cost(task, model)}};
  Model coarse = model;
  refined.least_costs = {refined.finest().minimise(coarse, Stage::all, settling)};
  if (start == Start::coarse) model = std::move(coarse);
  for (double knot_hz = refined.finest().resolution().knot_hz / 2;;) {
    // The first of these sees all that there is to see in the dark.
    const bool is_first = refined.costs.size() == 1;
    Cost cost(task.record, model,
              resolution_for(model, knot_hz, is_first ? std::nullopt : std::optional(every_line)),
              refined.finest().misfits());
    cost.settle(model);
    add_gross_effects(task, cost, model);
    const double next_hz = std::max(knot_hz / most_refinement, finest_knot_hz(task.record, model, cost));
    const bool is_last = !(next_hz * least_refinement < knot_hz) || task.is_stopped();
    if (is_last) add_subtle_effects(task, cost, model);
    // Lines that have not the model's shape are better judged by their place and their area.
    if (!is_first && cost.misfits().front().relative > most_shape_misfit) break;
    refined.least_costs.push_back(cost.minimise(model, Stage::all, is_last ? finishing : settling));
    refined.costs.push_back(std::move(cost));
    refined.model = model;
    if (is_first) refined.explained = exactly_explained(task.record, refined.costs.front(), model);
    if (is_last) break;
    knot_hz = next_hz;
  }
  // The finer costs leave out the dark, which is what fixes the offsets.
  if (refined.costs.size() > 2) refined.costs[1].minimise(refined.model, Stage::levels, settling);
  return refined;
}

std::optional<double> margin_over(const Task& task, const Refined& best, Model& other, Start start) {
  constexpr numerics::SolverOptions first_steps{.most_iterations = 2, .cost_tolerance = 2};
  const std::size_t first = start == Start::coarse ? 0 : 1;
  std::vector<double> margins(first);
  for (const Cost& cost : std::span(best.costs).subspan(first)) {
    const double unit = rival_margin + rival_margin_a_bin * bins_with_misfit(cost);
    if (margins.size() == first) match_levels(task.record, cost, other);
    const double own = best.least_costs[margins.size()];
    const double hopeless = margins.empty() ? hopeless_coarse_margin : hopeless_margin;
    double margin = (cost.minimise(other, Stage::all, first_steps) - own) / unit;
    if (margin < most_early_shortfall * hopeless || start == Start::exact)
      margin = (cost.minimise(other, Stage::all, settling) - own) / unit;
    if (!(margin < hopeless) || task.is_stopped()) return std::nullopt;
    margins.push_back(margin);
  }
  // The second has the dark, and the last the lines' shapes. The search's own forgives too much to count.
  return (margins[1] + margins.back()) / 2;
}

}  // namespace etalon::fit
