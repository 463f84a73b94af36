#include "synth/fit/track/tracker.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/fit/record_fit.hpp"
#include "synth/fit/report/curve.hpp"
#include "synth/fit/report/measurement.hpp"
#include "synth/fit/search/coarse.hpp"
#include "synth/fit/search/neighbours.hpp"
#include "synth/fit/track/carry_over.hpp"
#include "synth/fit/track/joint_fit.hpp"
#include "synth/fit/track/phase_search.hpp"
#include "synth/fit/track/soft_clipping.hpp"
#include "synth/fit/tuning.hpp"
#include "synth/model/length_unit.hpp"

namespace etalon::fit {
namespace {

constexpr numerics::SolverOptions coarse_steps{.most_iterations = 10, .cost_tolerance = 1};
constexpr numerics::SolverOptions fine_steps{.most_iterations = 6, .cost_tolerance = 1};
/// A coarse fit that explains less is not worth a finer look.
constexpr double least_coarse_explained = 0.5;
/// Less than a full fit needs, as the etalon is nearly held, and samples catch a narrow line's area by
/// chance.
constexpr double least_tracked_explained = 0.85;
/// After a move of this size the forecast may lie in another valley that explains the slope nearly as well.
constexpr double doubtful_move_rad = 0.6;
/// Phases that are this near the forecast have not jumped, even if it took a search to find them.
constexpr double least_jump_rad = 1;

Record record_of(const Trace& slope, const Channels& channels, std::size_t cavities) {
  Record record = make_record(slope, channels, std::vector<Slope>{{0, slope.samples(), true, 1}}, cavities);
  record.resolves_lines = true;
  return record;
}

/// Each finer look divides the knots by this, down to those of the full fit, and there are at most two.
constexpr double look_refinement = 3;

/// Widened lines would spoil the shape of a passband, which is all that a trimmed etalon shows.
Cost exact_coarse_cost(const Task& task, const Model& model) {
  const Cost widened = coarse_cost(task, model);
  return {task.record, model, resolution_for(model, widened.resolution().knot_hz), widened.misfits()};
}

/// Samples catch a line that is narrower than they are apart by chance, and its area is then a guess. This is
/// the relative misfit that such lines make, by their share of the light.
double sampling_misfit(const Segment& segment) {
  constexpr double resolved_samples = 2.5;
  constexpr double unresolved_misfit = 0.45;  // Derived, for a line a third of a sample wide.
  double unresolved = 0;
  double all = 0;
  for (const Peak& line : segment.resonances) {
    all += line.height * line.width;
    if (line.width < resolved_samples) unresolved += line.height * line.width;
  }
  return unresolved_misfit * unresolved / all;
}

/// Takes a model from the coarse cost to the finest. Nothing unless it then explains the slope. Every look
/// takes in the dark, which is all that keeps a cavity with faint lines from moving to where they would be
/// bright.
std::optional<SlopeFit> sharpen(const Task& task, const Cost& coarse, double finest_knot_hz, Model model) {
  if (share_explained(coarse, model) < least_coarse_explained) return std::nullopt;
  SlopeFit fit{std::move(model), coarse, sampling_misfit(task.record.segments.front())};
  const auto look_at = [&](double knot_hz) {
    fit.cost = Cost(task.record, fit.model, resolution_for(fit.model, knot_hz), fit.cost.misfits());
    fit.cost.minimise(fit.model, Stage::etalon, fine_steps);
    fit.measure_misfit();
  };
  const double first_hz = std::max(coarse.resolution().knot_hz / look_refinement, finest_knot_hz);
  const double second_hz = std::max(first_hz / look_refinement, finest_knot_hz);
  look_at(first_hz);
  if (2 * second_hz < first_hz) look_at(second_hz);
  fit.cost.minimise(fit.model, Stage::all, fine_steps);

  Cost forgiving = fit.cost;
  std::vector<Misfit> misfits = coarse.misfits();
  for (std::size_t d = 0; d < misfits.size(); ++d) misfits[d].jitter_hz = fit.cost.misfits()[d].jitter_hz;
  forgiving.assume(misfits);
  if (share_explained(forgiving, fit.model) < least_tracked_explained) return std::nullopt;
  return fit;
}

void keep_better(std::optional<SlopeFit> other, std::optional<SlopeFit>& best) {
  if (other && (!best || best->cost(other->model) < best->cost(best->model))) best = std::move(other);
}

void wrap_near(std::span<const double> phases_rad, Model& model) {
  for (std::size_t m = 0; m < phases_rad.size(); ++m) {
    double& phase_rad = model.cavities[m].phase_rad.value;
    phase_rad = phases_rad[m] + std::remainder(phase_rad - phases_rad[m], two_pi);
  }
}

double furthest_phase_rad(const Model& a, const Model& b) {
  double furthest_rad = 0;
  for (std::size_t m = 0; m < a.size(); ++m) {
    furthest_rad = std::max(
        furthest_rad,
        std::abs(std::remainder(a.cavities[m].phase_rad.value - b.cavities[m].phase_rad.value, two_pi)));
  }
  return furthest_rad;
}

}  // namespace

struct Tracker::Known {
  FittedStack stack;
  Model first;  ///< As it was adopted. A later slope's window may be shorter.
  JointFit joint;
  double finest_knot_hz = 0;
  std::vector<double> phase_sigmas_rad;

  /// Nothing if the slope has less than half of the window that was adopted.
  [[nodiscard]] std::optional<Model> start_on(const Record& record, const Forecast& forecast) const {
    const Range usable = record.segments.front().usable;
    const Range window = first.sweeps.front().window;
    if (std::min(window.end, usable.end) < std::max(window.begin, usable.begin) + window.size() / 2)
      return std::nullopt;
    Model last = stack.model;
    last.sweeps.front().window = window;
    return carried_over(record, std::move(last), forecast);
  }

  /// False, with nothing changed, for a model that the slope leaves undetermined.
  bool take(SlopeFit found) {
    std::optional<std::vector<double>> sigmas_rad = learn(found.cost, first, found.model);
    if (!sigmas_rad) return false;
    stack.model = found.model;
    phase_sigmas_rad = std::move(*sigmas_rad);
    if (stack.model.is_birefringent()) joint.add_tracked(std::move(found));
    return true;
  }
};

Tracker::Tracker(Design design, FitOptions options)
    : design_(std::move(design)), options_(std::move(options)) {
  check_options(design_, options_);
}

Tracker::~Tracker() = default;

Lock Tracker::follow(const Trace& slope, const Forecast& forecast) {
  Trace softened = slope;
  const double ceiling = soften_clipping(softened.channels.front());
  std::variant<Channels, Doubt> channels = examine_channels(softened, options_);
  Lock lock = Lock::lost;
  if (const auto* doubt = std::get_if<Doubt>(&channels)) {
    reason_ = doubt->reason;
  } else {
    if (std::isfinite(ceiling)) std::get<Channels>(channels).detectors.front().clipped.clear();
    Record record = record_of(softened, std::get<Channels>(channels), design_.etalon.cavities());
    record.ceiling = ceiling;
    if (known_) lock = fit_from_known(record, forecast);
    // One bad slope may be only a knock in its middle.
    if (lock == Lock::lost && (!known_ || was_lost_)) lock = fit_fully(record);
  }
  was_lost_ = lock == Lock::lost;
  if (!was_lost_) wrap_near(forecast.phases_rad, known_->stack.model);
  return lock;
}

bool Tracker::is_confirmed(const std::vector<double>& lengths_m) {
  constexpr double same_length_m = 1e-3;
  const bool agrees = std::ranges::equal(lengths_m, lengths_m_,
                                         [](double a, double b) { return std::abs(a - b) < same_length_m; });
  if (!known_) lengths_m_ = lengths_m;  // Once an etalon has been followed, its lengths stand.
  return agrees;
}

// One slope may not prove the lengths or their order. Tracking takes the design's word for what it leaves
// open: a wrong etalon would not go on explaining the slopes once the phases move.
Lock Tracker::fit_fully(Record record) {
  std::unique_ptr<Known> fresh;
  bool is_like_design = false;
  const auto keep = [&](const Task& task, const Selection& selection) {
    std::vector<Model> models{selection.best.model};
    for (const Model& rival : selection.rivals) models.insert(models.end(), {rival, mirrored(rival)});
    const auto like =
        std::ranges::find_if(models, [&](const Model& model) { return !is_far_from_design(task, model); });
    is_like_design = like != models.end();
    const Model model = adopted(task, is_like_design ? *like : models.front());
    const Sweep& sweep = model.sweeps.front();
    const double stretch = stretch_of(task, model);
    const auto end_hz = [&](std::size_t sample) {
      return detuning_hz(task.record, sweep, real(sample)) / stretch;
    };
    Known known{
        {model, stretch, end_hz(sweep.window.end - 1), end_hz(sweep.window.begin)}, model, JointFit(model)};
    known.finest_knot_hz = selection.best.finest().resolution().knot_hz;
    std::optional<SlopeFit> found =
        sharpen(task, exact_coarse_cost(task, model), known.finest_knot_hz, model);
    if (found && known.take(std::move(*found))) fresh = std::make_unique<Known>(std::move(known));
  };
  const FitSummary summary = fit_record(std::move(record), design_, options_, keep);
  reason_ = summary.reason;
  if (!fresh || !(summary.reliable || is_like_design)) {
    if (summary.reliable) reason_ = "the fitted etalon does not explain the slope well enough to be followed";
    return Lock::lost;
  }
  if (!is_like_design && !is_confirmed(summary.etalon->optical_lengths_m)) {
    reason_ = fmt::format("lengths of {} are far from the design, and wait for another sweep to confirm them",
                          format_lengths(summary.etalon->optical_lengths_m));
    return Lock::lost;
  }
  lengths_m_ = fresh->stack.lengths_m();
  known_ = std::move(fresh);
  return Lock::fitted;
}

Lock Tracker::fit_from_known(Record record, const Forecast& forecast) {
  if (const std::optional<Doubt> doubt = doubt_of_record(record)) {
    reason_ = doubt->reason;
    return Lock::lost;
  }
  reason_ = "the trace no longer shows the etalon that was followed, as after a knock or a mode hop";
  const std::optional<Model> carried = known_->start_on(record, forecast);
  if (!carried) return Lock::lost;
  const Model& start = *carried;
  const Task task{std::move(record), start, design_.fibre, options_};
  const Cost coarse = exact_coarse_cost(task, start);
  Model model = start;
  coarse.minimise(model, Stage::etalon, coarse_steps);
  std::optional<SlopeFit> best = sharpen(task, coarse, known_->finest_knot_hz, model);
  if (!best || furthest_phase_rad(start, known_->stack.model) > doubtful_move_rad) {
    for (Model& other : search_phases(task, coarse, start)) {
      if (furthest_phase_rad(other, model) > same_valley_rad)
        keep_better(sharpen(task, coarse, known_->finest_knot_hz, std::move(other)), best);
    }
  }
  if (!best || !known_->take(std::move(*best))) return Lock::lost;
  reason_.clear();
  return furthest_phase_rad(start, known_->stack.model) < least_jump_rad ? Lock::held : Lock::regained;
}

// Its few tall lines cannot place every phase, so the forecast is trusted more than usual.
void Tracker::add_unclipped(const Trace& slope, const Forecast& forecast) {
  constexpr double trusted_forecast_rad = 0.05;
  const std::variant<Channels, Doubt> channels = examine_channels(slope, options_);
  if (std::holds_alternative<Doubt>(channels)) return;
  Record record = record_of(slope, std::get<Channels>(channels), design_.etalon.cavities());
  std::optional<Model> model = doubt_of_record(record) ? std::nullopt : known_->start_on(record, forecast);
  if (!model) return;
  for (Cavity& cavity : model->cavities) cavity.phase_rad.sigma = trusted_forecast_rad;
  for (std::size_t d = 0; d < model->distortions.size(); ++d) {
    const double sigma = known_->first.distortions[d].compression.is_free() ? prior::compression : 0;
    model->distortions[d].compression = expected(0, sigma);
  }
  const Task task{std::move(record), *model, design_.fibre, options_};
  const Cost coarse = exact_coarse_cost(task, *model);
  coarse.minimise(*model, Stage::etalon, coarse_steps);
  const Resolution resolution = resolution_for(*model, coarse.resolution().knot_hz / look_refinement);
  known_->joint.add_unclipped({*model, Cost(task.record, *model, resolution, coarse.misfits()),
                               sampling_misfit(task.record.segments.front())});
}

void Tracker::refit() {
  Model& model = known_->stack.model;
  const std::vector<double> before_rad = phases_rad();
  settle_on(known_->joint.refit(options_.stop), known_->first, model);
  wrap_near(before_rad, model);
}

std::vector<double> Tracker::phases_rad() const {
  const std::vector<Cavity>& cavities = known_->stack.model.cavities;
  std::vector<double> phases_rad(cavities.size());
  std::ranges::transform(cavities, phases_rad.begin(),
                         [](const Cavity& cavity) { return cavity.phase_rad.value; });
  return phases_rad;
}

const std::vector<double>& Tracker::phase_sigmas_rad() const { return known_->phase_sigmas_rad; }

FittedStack Tracker::stack() const { return known_->stack; }

FitSummary Tracker::summary(const Trace& slope) const {
  Channels channels = std::get<Channels>(examine_channels(slope, options_));
  channels.detectors.front().clipped.clear();
  const Record record = record_of(slope, channels, design_.etalon.cavities());
  const FittedStack& stack = known_->stack;
  FitSummary summary{.reliable = true, .etalon = to_etalon(stack.model)};
  summary.etalon->optical_lengths_m = stack.lengths_m();
  for (std::size_t m = 0; m < stack.model.size(); ++m)
    summary.etalon->phases_rad[m] += bright_offset_rad(stack.model.cavities[m]);
  summary.curve = fitted_curve(record, stack.model, known_->finest_knot_hz, stack.stretch);
  return summary;
}

}  // namespace etalon::fit
