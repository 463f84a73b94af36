#include "synth/fit/search/coarse.hpp"

#include <algorithm>
#include <cmath>

namespace etalon::fit {
namespace {

/// A line is found from this share of the least FSR away, and lines of different cavities are still apart.
constexpr double coarse_knot_fsrs = 1.0 / 8;
/// With only a few periods in view it takes a closer look to see anything, and no start is far out.
constexpr double fewest_coarse_knots = 128;
/// Even then the knots are closer by no more than this factor.
constexpr double most_coarse_refinement = 3;
/// Cells are this share of the least FSR, or of the design's narrowest line if that is more. Narrower lines
/// are widened to suit. Tuned: with wider cells, the areas of lines in different cavities go wrong.
constexpr double coarse_cell_fsrs = 0.003;
constexpr double coarse_cell_linewidths = 0.45;
/// Summing a line at steps of this many widths gets its area to 0.4 %.
constexpr double fine_cell_linewidths = 0.5;
/// However wide the lines, a detector's lag shows only in cells that are shorter than it.
constexpr double fine_cell_fsrs = 0.002;
/// Birefringence alone moves a line's area by this much.
constexpr Misfit peak_misfit{.relative = 0.3, .floor = 0.1};
/// Ripple is as deep as a faint dip.
constexpr Misfit dip_misfit{.relative = 0.3, .floor = 0.4};
/// Noise alone seldom makes a bin's loss more than this. What is beyond it counts as light.
constexpr double least_light_loss = 3;
/// A stretch is left out of a window where the model leaves this many times what it does elsewhere, within
/// the limits below. Tuned: with one cavity's comb right and the others wrong it leaves about 0.2.
constexpr double most_unexplained_factor = 2.5;
constexpr double strictest_unexplained = 0.12;
constexpr double laxest_unexplained = 0.6;
/// What each bin adds, to carry a window through the dark.
constexpr double dark_score = 0.1;
/// A growing window reaches this many FSRs beyond what is explained, to take hold of the next line.
constexpr double growth_fsrs = 1.5;
constexpr int most_growth_rounds = 12;

std::vector<double> as_vector(const Array& values) { return {values.begin(), values.end()}; }

/// The longest stretch of one sweep over which the model leaves little of the light.
Range explained_window(const Task& task, const Model& model, std::size_t sweep) {
  constexpr std::size_t most_steps = 4096;
  Model wide = only_sweep(model, sweep);
  const double most_unexplained = std::clamp(most_unexplained_factor * (1 - share_explained(task, wide)),
                                             strictest_unexplained, laxest_unexplained);
  const Range usable = task.record.segments[wide.sweeps.front().segment].usable;
  wide.sweeps.front().window = usable;
  const Cost cost = coarse_cost(task, wide);
  const std::vector<Array> depths = cost.predict(wide);
  // Each detector has its own bins.
  const std::size_t step = usable.size() / most_steps + 1;
  std::vector<double> scores(usable.size() / step + 1);
  for (std::size_t i = 0; i < depths.size(); ++i) {
    const Observation& observation = cost.observations()[i];
    const Array loss = robust_loss(observation.residuals(depths[i]));
    const Array gain = most_unexplained * (observation.null_loss() - least_light_loss).max(0) -
                       (loss - least_light_loss).max(0) + dark_score;
    for (Eigen::Index bin = 0; bin < gain.size(); ++bin) {
      scores[(static_cast<std::size_t>(observation.samples[bin]) - usable.begin) / step] += gain[bin];
    }
  }
  const Range run = numerics::best_run(scores);
  return {usable.begin + run.begin * step, std::min(usable.begin + run.end * step, usable.end)};
}

/// True if a window moved by more than the margin.
bool move_windows(const Task& task, double margin_fsrs, Model& model) {
  bool moved = false;
  for (std::size_t i = 0; i < model.sweeps.size(); ++i) {
    Sweep& sweep = model.sweeps[i];
    const Segment& segment = task.record.segments[sweep.segment];
    const double fsr =
        std::fmin(model.least_fsr_hz() / hz_per_sample(task.record, sweep), real(segment.usable.size()));
    const auto margin = static_cast<std::size_t>(segment.measured ? 0 : margin_fsrs * fsr);
    const Range explained = explained_window(task, model, i);
    if (explained.size() < fewest_segment_samples || segment.resonances_in(explained).size() < 2) continue;
    const Range window{explained.begin - std::min(margin, explained.begin - segment.usable.begin),
                       std::min(explained.end + margin, segment.usable.end)};
    moved = moved || std::abs(real(window.begin) - real(sweep.window.begin)) > fsr / 2 ||
            std::abs(real(window.end) - real(sweep.window.end)) > fsr / 2;
    sweep.window = window;
  }
  return moved;
}

}  // namespace

Resolution resolution_for(const Model& model, double knot_hz, std::optional<std::size_t> lines) {
  return {knot_hz,
          std::min(fine_cell_linewidths * model.narrowest_hz(), fine_cell_fsrs * model.least_fsr_hz()),
          lines};
}

Cost coarse_cost(const Task& task, const Model& model, std::optional<std::size_t> lines) {
  const double fsr_hz = model.least_fsr_hz();
  const Sweep& sweep = model.sweeps.front();
  const double span_hz =
      hz_per_sample(task.record, sweep) * real(task.record.segments[sweep.segment].samples.size());
  const double knot_hz =
      std::fmin(std::fmax(span_hz / fewest_coarse_knots, coarse_knot_fsrs * fsr_hz / most_coarse_refinement),
                coarse_knot_fsrs * fsr_hz);
  std::vector<Misfit> misfits;
  for (const Detector& detector : task.record.detectors) {
    misfits.push_back(detector.port == Port::transmitted ? peak_misfit : dip_misfit);
  }
  const double cell_hz =
      std::max(coarse_cell_fsrs * fsr_hz, coarse_cell_linewidths * task.design.narrowest_hz());
  return {
      task.record,
      model,
      {.knot_hz = knot_hz, .cell_hz = std::min(cell_hz, knot_hz / 2), .lines = lines, .widens_lines = true},
      misfits};
}

void match_levels(const Record& record, const Cost& cost, Model& model) {
  // The two quantiles at which model and trace are made to agree.
  constexpr double dark_share = 0.3;
  constexpr double bright_share = 0.93;
  for (Sweep& sweep : model.sweeps) {
    for (Levels& levels : sweep.levels) {
      for (Parameter& term : levels.offset) term.value = 0;
    }
  }
  // A model that is far too bright would be compressed beyond recognition.
  Model linear = model;
  for (Distortion& distortion : linear.distortions) distortion = {};
  const std::vector<Array> depths = cost.predict(linear);
  for (std::size_t i = 0; i < depths.size(); ++i) {
    const Observation& observation = cost.observations()[i];
    const std::vector<double> seen = as_vector(observation.levels(observation.recorded));
    const std::vector<double> predicted = as_vector(observation.levels(depths[i]));
    // Reflected light is taken to have no offset, so one level sets its gain.
    const bool has_dark = record.detectors[observation.detector].port == Port::transmitted;
    const double seen_dark = has_dark ? numerics::quantile(seen, dark_share) : 0;
    const double predicted_dark = has_dark ? numerics::quantile(predicted, dark_share) : 0;
    const double factor = (numerics::quantile(seen, bright_share) - seen_dark) /
                          (numerics::quantile(predicted, bright_share) - predicted_dark);
    if (!(factor > 0) || std::isinf(factor)) continue;
    Levels& levels = model.sweeps[i / record.detectors.size()].levels[observation.detector];
    levels.log_gain.front().value += std::log(factor);
    levels.offset.front().value = seen_dark - factor * predicted_dark;
  }
}

double share_explained(const Task& task, const Model& model) {
  return share_explained(coarse_cost(task, model), model);
}

double share_explained(const Cost& cost, const Model& model) {
  const std::vector<Array> depths = cost.predict(model);
  double left = 0;
  double whole = least_light_loss;
  for (std::size_t i = 0; i < depths.size(); ++i) {
    const Array loss = robust_loss(cost.observations()[i].residuals(depths[i]));
    const Array null_loss = cost.observations()[i].null_loss();
    left += (loss - least_light_loss).max(0).sum();
    whole += (null_loss - least_light_loss).max(0).sum();
  }
  return std::isnan(left) ? 0 : 1 - left / whole;
}

double evidence(std::size_t resonances, double explained) {
  constexpr double least_unexplained = 0.01;  // Noise alone may leave this.
  return -real(resonances) * std::log(1 - explained + least_unexplained);
}

double evidence(const Task& task, const Model& model) {
  return evidence(resonances_covered(task.record, model), share_explained(task, model));
}

void fit_windows(const Task& task, Model& model) {
  constexpr numerics::SolverOptions briefly{.most_iterations = 5, .cost_tolerance = 2};
  for (int round = 0; round < most_growth_rounds && !task.is_stopped(); ++round) {
    if (!move_windows(task, growth_fsrs, model)) break;
    coarse_cost(task, model).minimise(model, Stage::sweep, briefly);
  }
  if (task.record.source == AxisSource::etalon) move_windows(task, 0, model);
}

}  // namespace etalon::fit
