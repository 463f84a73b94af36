#include "synth/fit/search/align.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "synth/fit/model/problem.hpp"
#include "synth/fit/model/settle.hpp"
#include "synth/fit/numerics/ranking.hpp"
#include "synth/fit/search/neighbours.hpp"
#include "synth/fit/search/tracker.hpp"

namespace etalon::fit {
namespace {

/// A peak that the model expects.
struct Landmark {
  double detuning_hz = 0;
  double log_height = 0;
};

std::vector<Landmark> expected_peaks(const Task& task, const Solution& solution, double middle_hz,
                                     double reach_hz) {
  const Pass& pass = solution.passes.front();
  const Strip& strip = task.record.strips[pass.strip];
  const double faintest = std::ranges::min(strip.peaks, {}, &Peak::height).height;
  const Response response(solution.stack);
  const double step_hz = std::max(
      std::min(solution.stack.narrowest_hz() / 5, 0.05 / (rad_per_m_hz * solution.stack.longest_m())),
      reach_hz / 5e5);
  const auto steps = static_cast<int>(reach_hz / step_hz);
  const double gain = std::exp(pass.log_gain);
  std::vector<Landmark> landmarks;
  double before = INFINITY;
  double here = INFINITY;
  for (int step = -steps; step <= steps; ++step) {
    const double after =
        pass.offset + gain * response.transmission(middle_hz + step * step_hz, strip.middle_s);
    if (here > before && here >= after && here > faintest / 2) {
      landmarks.push_back({middle_hz + (step - 1) * step_hz, std::log(here)});
    }
    before = std::exchange(here, after);
  }
  return landmarks;
}

/// Matches a peak to the landmarks near it that are about as high.
Matcher landmark_matcher(std::vector<Landmark> landmarks, double slack_hz, double hz_per_cell) {
  const double spacing_hz =
      (landmarks.back().detuning_hz - landmarks.front().detuning_hz) / real(landmarks.size());
  return [=](const Peak& peak, const Forecast& forecast, std::vector<Match>& matches) {
    const double variance =
        square(slack_hz) + square(peak.width * hz_per_cell * (0.05 + peak.noise / peak.height));
    const Estimate& expected = forecast.detuning_hz;
    const double reach_hz = 3.5 * std::sqrt(expected.variance + variance);
    const double log_height = std::log(peak.height);
    auto near = std::ranges::lower_bound(landmarks, expected.mean - reach_hz, {}, &Landmark::detuning_hz);
    for (; near != landmarks.end() && near->detuning_hz < expected.mean + reach_hz; ++near) {
      const double place = log_normal(near->detuning_hz - expected.mean, expected.variance + variance);
      const double height = 1 - std::min(square((log_height - near->log_height) / 0.4) / 2, 4.0);
      matches.push_back({std::nullopt, {near->detuning_hz, variance}, std::log(spacing_hz) + place + height});
    }
  };
}

/// Passes that put the strip's peaks on the model's, each to within a phase of `slack_rad`. Best first.
std::vector<Pass> likely_passes(const Task& task, const Solution& solution, std::size_t strip_index,
                                double slack_rad) {
  const Record& record = task.record;
  const Strip& strip = record.strips[strip_index];
  const Pass& known = solution.passes.front();
  const bool is_ruled = !record.rulers.empty();
  const double known_half_span_hz =
      std::abs(detuning_hz(known.shape_hz, 0.6) - detuning_hz(known.shape_hz, -0.6)) / 1.2;
  const double half_span_hz =
      known_half_span_hz * strip.half_duration_s / record.strips[known.strip].half_duration_s;
  const double reach_hz = std::max(half_span_hz, known_half_span_hz);
  const double middle_hz = detuning_hz(known.shape_hz, 0);
  const Range widest = widest_window(record, strip_index);

  TrackOptions options{.peaks = strip.peaks_in(widest),
                       .shape_hz = is_ruled ? record.rulers[strip_index].shape.mean_hz : strip.ramp_shape,
                       .shape_sigmas_hz = shape_sigmas_hz(is_ruled ? 2 : usual_terms, half_span_hz),
                       .resolution_hz = 1 / (rad_per_m_hz * solution.stack.longest_m()),
                       .beam = slack_rad > 0.1 ? 600U : 150U,
                       .results = 4};
  std::vector<Landmark> landmarks = expected_peaks(task, solution, middle_hz, 2 * reach_hz);
  if (options.peaks.empty() || landmarks.size() < 2) return {};
  if (!is_ruled) {
    std::ranges::transform(options.shape_hz, options.shape_hz.begin(),
                           [&](double weight) { return weight * half_span_hz; });
  }
  options.shape_hz[constant_term] += middle_hz;
  options.shape_sigmas_hz[constant_term] = 0.15 * reach_hz + std::abs(half_span_hz - known_half_span_hz);
  // Against a ruler only drift can stretch the pattern.
  const double slack_hz = slack_rad * options.resolution_hz;
  options.shape_sigmas_hz[linear_term] = is_ruled ? 2 * slack_hz : 0.04 * half_span_hz;
  const auto prominence = [&](const Peak& peak) {
    return peak.height * (1.1 - std::abs(strip.position_at(peak.centre)));
  };
  options.first_peak = static_cast<std::size_t>(std::ranges::max_element(options.peaks, {}, prominence) -
                                                options.peaks.begin());

  const Matcher matcher =
      landmark_matcher(std::move(landmarks), slack_hz, 2 * half_span_hz / real(strip.cells()));
  std::vector<Pass> passes;
  const std::vector<Track> tracks = track_peaks(strip, options, matcher);
  for (const Track& track : tracks) {
    const Range window{std::max(track.window.begin, widest.begin), std::min(track.window.end, widest.end)};
    if (window.end <= window.begin || strip.peaks_in(window).size() < 3) continue;
    Pass pass =
        is_ruled ? ruled_pass(record, strip_index) : free_pass(record, strip_index, track.shape_hz, window);
    pass.window = window;
    if (is_ruled) pass.shape_hz[constant_term] = track.shape_hz[constant_term];
    passes.push_back(std::move(pass));
  }
  return passes;
}

/// After a fast drift, part of a slope may match by chance, and would give a false measure of that drift. A
/// mode hop, which also leaves only a part, cuts both slopes alike and lets the rest fit as well as before.
bool is_true_match(const Record& record, const Solution& before, const Solution& after) {
  const Solution added{.passes = {after.passes.back()}};
  const std::size_t peaks = peaks_covered(record, added);
  const double share = share_covered(record, added);
  if (share > 0.75) return peaks >= 3 && after.misfit.relative < 2 * before.misfit.relative + 0.05;
  return peaks >= 3 * before.stack.size() + 3 && share > 0.55 * share_covered(record, before) &&
         after.misfit.relative < 1.5 * before.misfit.relative + 0.015;
}

/// The solution with a pass along one more strip, if it then fits about as well as it did.
std::optional<Solution> with_slope(const Task& task, const Solution& solution, std::size_t strip,
                                   double slack_rad) {
  std::optional<Solution> best;
  double best_merit = 0;
  for (Pass& pass : likely_passes(task, solution, strip, slack_rad)) {
    Solution trial = solution;
    trial.passes.push_back(std::move(pass));
    const std::vector<Bins> probes = probe_windows(task, trial);
    std::size_t count = 0;
    for (const Bins& bins : probes) count += bins.size();
    const double mean_cost = descend(task, trial, probes, INFINITY) / real(count + 1);
    const double merit = real(peaks_covered(task.record, trial)) / (0.2 + mean_cost);
    if (merit > 1.02 * best_merit) {
      best_merit = merit;
      best = std::move(trial);
    }
  }
  if (!best) return best;
  settle(task, *best, Windows::adapt);
  return is_true_match(task.record, solution, *best) ? best : std::nullopt;
}

}  // namespace

std::vector<std::size_t> other_slopes(const Record& record, const Solution& solution) {
  const Strip& first = record.strips[solution.passes.front().strip];
  // A handful of peaks can be matched wrongly, and would then give a false measure of the drift.
  const std::size_t fewest =
      std::clamp<std::size_t>(2 * first.peaks.size() / 3, 3, 2 * solution.stack.size() + 3);
  std::vector<std::size_t> strips;
  for (std::size_t i = 0; i < record.strips.size(); ++i) {
    if (&record.strips[i] != &first && record.strips[i].peaks.size() >= fewest) strips.push_back(i);
  }
  put_best_first(strips, [&](std::size_t i) {
    return real(record.strips[i].peaks.size()) * (record.strips[i].direction == first.direction ? 1e-6 : 1);
  });
  return strips;
}

void add_other_slopes(const Task& task, Solution& solution) {
  for (const std::size_t strip : other_slopes(task.record, solution)) {
    if (task.stop.stop_requested()) return;
    std::optional<Solution> wider = with_slope(task, solution, strip, 0.06);
    if (!wider) wider = with_slope(task, solution, strip, 0.25);
    if (!wider) return;
    solution = std::move(*wider);
  }
}

}  // namespace etalon::fit
