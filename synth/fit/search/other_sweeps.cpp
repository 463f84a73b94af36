#include "synth/fit/search/other_sweeps.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "synth/fit/model/priors.hpp"
#include "synth/fit/prepare/sweep_shape.hpp"
#include "synth/fit/search/coarse.hpp"
#include "synth/numerics/ranking.hpp"

namespace etalon::fit {
namespace {

/// Lines of the two sweeps match when within this share of the least FSR: drift and jitter move them less.
constexpr double match_fsrs = 0.12;
/// Where the sweeps are not measured, hysteresis makes their rates differ by up to this share.
constexpr double most_rate_change = 0.06;
/// And then this share of a segment's resonances is matched first, over which the curvature hardly shows.
constexpr double matched_share = 0.4;
/// A pattern nearly repeats, so the few best offsets are all tried.
constexpr std::size_t offsets_tried = 4;
constexpr std::size_t most_matched_lines = 300;
constexpr double most_offsets = 1e5;
constexpr double most_rate_steps = 20;  // Each way.
/// Both slopes cover much the same frequencies, so an offset of half a sweep loses this share of its votes.
constexpr double offset_penalty = 0.2;
/// After a fast drift, a part of a slope may match by chance, and would give a false measure of that drift.
/// So a sweep may leave only twice what the first leaves and this more, and must cover this share as much.
/// Tuned.
constexpr double most_extra_unexplained = 0.03;
constexpr double least_relative_coverage = 0.55;
/// One that comes this near the first in both leaves no room for a better.
constexpr double equally_explained = 0.01;
constexpr double equal_coverage = 0.9;

/// The segments besides the first sweep's that show enough resonances to be matched. Those in the other
/// direction come first, and the fullest first among them.
std::vector<std::size_t> other_segments(const Record& record, const Model& model) {
  const Segment& first = record.segments[model.sweeps.front().segment];
  // A handful of peaks can be matched wrongly.
  const std::size_t fewest =
      std::clamp<std::size_t>(2 * first.resonances.size() / 3, 3, 2 * model.size() + 3);
  std::vector<std::size_t> others;
  for (std::size_t i = 0; i < record.segments.size(); ++i) {
    if (&record.segments[i] != &first && record.segments[i].resonances.size() >= fewest) others.push_back(i);
  }
  numerics::put_best_first(others, [&](std::size_t i) {
    const double count = real(record.segments[i].resonances.size());
    return record.segments[i].direction == first.direction ? -1 / count : count;
  });
  return others;
}

Range matched_window(const Segment& segment) {
  const std::span<const Peak> peaks = segment.resonances_in(segment.usable);
  constexpr double fewest_matched = 16;
  const double share = std::max(matched_share, fewest_matched / real(peaks.size() + 1));
  if (segment.measured || share >= 1) return segment.usable;
  const auto at = [&](double along) {
    return static_cast<std::size_t>(peaks[std::lround(along * real(peaks.size() - 1))].centre);
  };
  return {at(0.5 - share / 2), at(0.5 + share / 2)};
}

/// The first sweep's rate and curvature, carried over to another segment, with the rate times `stretch`.
std::vector<double> carried_shape_hz(const Record& record, const Model& model, const Segment& segment,
                                     double stretch) {
  const Sweep& known = model.sweeps.front();
  const Segment& first = record.segments[known.segment];
  // A part of a slope lies off the middle. The frequency falls as the ramp rises.
  const double shift =
      first.ramp_half_swing > 0 ? (first.ramp_middle - segment.ramp_middle) / first.ramp_half_swing : 0;
  if (segment.measured) return {shift * hz_per_sample(record, known) * real(first.samples.size()) / 2};
  // The detuning as a parabola in the ramp's level, through three points clear of the turn.
  std::array<double, 3> levels{};
  std::array<double, 3> detunings_hz{};
  constexpr double first_share = 0.2;
  constexpr double share_apart = 0.35;
  for (std::size_t i = 0; i < 3; ++i) {
    const double sample =
        real(known.window.begin) + (first_share + share_apart * real(i)) * real(known.window.size());
    levels[i] = shape_value(first.ramp_shape, first.positions.at(sample));
    detunings_hz[i] = detuning_hz(record, known, sample);
  }
  const double early_hz = (detunings_hz[1] - detunings_hz[0]) / (levels[1] - levels[0]);
  const double bend_hz =
      ((detunings_hz[2] - detunings_hz[1]) / (levels[2] - levels[1]) - early_hz) / (levels[2] - levels[0]);
  const double swing = segment.half_duration_s / first.half_duration_s;
  const auto parabola_hz = [&](double position) {
    const double level = shift + stretch * swing * shape_value(segment.ramp_shape, position);
    return detunings_hz[0] + (level - levels[0]) * (early_hz + bend_hz * (level - levels[1]));
  };
  constexpr double sigmas_an_fsr = 50;
  return shape_through(parabola_hz, model.least_fsr_hz() / sigmas_an_fsr);
}

struct Alignment {
  std::vector<double> shape_hz;
  double votes = 0;
};

/// Each pair of lines, one from each sweep, votes for the offset between them, by how bright and alike they
/// are.
void vote(const Record& record, const Model& model, const Sweep& sweep, std::vector<double> shape_hz,
          std::vector<Alignment>& alignments) {
  const auto lines_along = [&](const Sweep& along) {
    std::span<const Peak> peaks = record.segments[along.segment].resonances_in(along.window);
    if (peaks.size() > most_matched_lines)
      peaks = peaks.subspan((peaks.size() - most_matched_lines) / 2, most_matched_lines);
    std::vector<std::pair<double, double>> lines;  // Each one's detuning and weight.
    for (const Peak& peak : peaks)
      lines.emplace_back(detuning_hz(record, along, peak.centre), std::asinh(peak.height));
    return lines;
  };
  const double step_hz = match_fsrs * model.least_fsr_hz() / 2;
  const Sweep& known = model.sweeps.front();
  const double reach_hz =
      hz_per_sample(record, known) * real(record.segments[known.segment].samples.size()) / 2;
  const auto reach = static_cast<std::size_t>(std::fmin(reach_hz / step_hz, most_offsets)) + 3;
  std::vector<double> votes(2 * reach + 1);
  const auto ours = lines_along(sweep);
  for (const auto& [their_hz, their_weight] : lines_along(known)) {
    for (const auto& [our_hz, our_weight] : ours) {
      const double place = (their_hz - our_hz) / step_hz + real(reach);
      // A vote is spread over two steps each way, which is the distance at which lines match.
      const bool is_in_reach = place > 2 && place < real(votes.size()) - 3;
      if (!is_in_reach) continue;
      const auto [faint, bright] = std::minmax(our_weight, their_weight);
      for (auto i = static_cast<std::size_t>(place) - 1; real(i) < place + 2; ++i) {
        votes[i] += (2 - std::abs(real(i) - place)) * faint * square(faint / bright);
      }
    }
  }
  const double constant_hz = shape_hz[constant_term];
  const double least = std::ranges::max(votes) / 2;
  for (std::size_t i = 1; i + 1 < votes.size(); ++i) {
    if (votes[i] <= least || votes[i] <= votes[i - 1] || votes[i] < votes[i + 1]) continue;
    const double offset =
        real(i) - real(reach) + numerics::parabolic_peak(votes[i - 1], votes[i], votes[i + 1]);
    shape_hz[constant_term] = constant_hz + step_hz * offset;
    alignments.push_back({shape_hz, votes[i] * (1 - offset_penalty * std::abs(offset) / real(reach))});
  }
}

std::vector<Alignment> likely_alignments(const Record& record, const Model& model, std::size_t segment,
                                         Range window) {
  std::vector<Alignment> alignments;
  const double periods =
      hz_per_sample(record, model.sweeps.front()) * real(window.size()) / model.least_fsr_hz();
  const double step = std::fmax(2 * match_fsrs / periods, most_rate_change / most_rate_steps);
  const int steps = record.segments[segment].measured ? 0 : static_cast<int>(most_rate_change / step);
  for (int i = -steps; i <= steps; ++i) {
    std::vector<double> shape_hz = carried_shape_hz(record, model, record.segments[segment], 1 + i * step);
    Model trial = model;
    add_sweep(record, segment, window, shape_hz, trial);
    vote(record, model, trial.sweeps.back(), std::move(shape_hz), alignments);
  }
  numerics::put_best_first(alignments, &Alignment::votes);
  std::vector<Alignment> distinct;
  const double middle = record.segments[segment].positions.at(window.middle());
  for (Alignment& alignment : alignments) {
    const bool is_new = std::ranges::none_of(distinct, [&](const Alignment& better) {
      return std::abs(shape_value(better.shape_hz, middle) - shape_value(alignment.shape_hz, middle)) <
             model.least_fsr_hz() / 2;
    });
    if (is_new && distinct.size() < offsets_tried) distinct.push_back(std::move(alignment));
  }
  return distinct;
}

/// The model with a sweep along one more segment, if that fits about as well as the first.
std::optional<Model> with_sweep_along(const Task& task, const Model& model, std::size_t segment) {
  const Record& record = task.record;
  const Range window = matched_window(record.segments[segment]);
  if (window.size() < fewest_segment_samples) return std::nullopt;
  const Model first = only_sweep(model, 0);
  const double first_explained = share_explained(task, first);
  std::optional<Model> best;
  double best_evidence = 0;
  for (const Alignment& alignment : likely_alignments(record, model, segment, window)) {
    Model trial = model;
    add_sweep(record, segment, window, alignment.shape_hz, trial);
    trial.sweeps.back().levels = model.sweeps.front().levels;
    // The power follows the ramp, so it tilts the other way on a slope that runs back.
    for (Levels& own : trial.sweeps.back().levels)
      own.log_gain[1].value *=
          record.segments[segment].direction * record.segments[first.sweeps.front().segment].direction;
    coarse_cost(task, trial).minimise(trial, Stage::sweep, {.most_iterations = 8, .cost_tolerance = 2});
    fit_windows(task, trial);
    const Model added = only_sweep(trial, model.sweeps.size());
    const double explained = share_explained(task, added);
    const double coverage = share_covered(record, added) / share_covered(record, first);
    if (1 - explained > 2 * (1 - first_explained) + most_extra_unexplained ||
        coverage < least_relative_coverage)
      continue;
    if (const double own = evidence(task, added); own > best_evidence) {
      best_evidence = own;
      best = std::move(trial);
    }
    if ((explained > first_explained - equally_explained && coverage > equal_coverage) || task.is_stopped())
      break;
  }
  return best;
}

}  // namespace

bool has_return_slope(const Record& record, const Model& model) {
  const Segment& first = record.segments[model.sweeps.front().segment];
  const auto runs_back = [&](const Segment& segment) { return segment.direction != first.direction; };
  // One that is nearly as long but has few resonances shows a change too.
  constexpr double nearly_as_long = 0.8;
  return std::ranges::any_of(other_segments(record, model),
                             [&](std::size_t i) { return runs_back(record.segments[i]); }) ||
         std::ranges::any_of(record.segments, [&](const Segment& segment) {
           return runs_back(segment) &&
                  real(segment.samples.size()) > nearly_as_long * real(first.samples.size());
         });
}

void add_other_sweeps(const Task& task, Model& model) {
  for (const std::size_t segment : other_segments(task.record, model)) {
    std::optional<Model> wider = with_sweep_along(task, model, segment);
    if (!wider) return;
    model = std::move(*wider);
  }
}

}  // namespace etalon::fit
