#include "synth/fit/select/tone_search.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "synth/fit/model/priors.hpp"
#include "synth/fit/prepare/sweep_shape.hpp"
#include "synth/fit/tuning.hpp"
#include "synth/numerics/fft.hpp"

// A score test (Rao, Proc. Camb. Phil. Soc. 44, 50, 1948). With g each bin's derivative by the quantity that
// a tone would move, and e its residual, the tone of frequency f would lower the cost by
//
//     2 |sum of g e exp(2 pi j f x)|^2 / sum of g^2.

namespace etalon::fit {
namespace {

constexpr std::size_t most_model_tones = 4;
/// A slower tone is a trend, which the model has already.
constexpr double fewest_tone_cycles = 3;
/// A faster one is not followed between the knots.
constexpr double fewest_knots_a_cycle = 3;
/// Grids hold their frequency to this.
constexpr double mains_slack_hz = 0.5;

struct ToneCandidate {
  Tone::Kind kind = Tone::Kind::mains;
  std::size_t detector = 0;
  double frequency = 0;
  double resolution = 0;
  double gain = 0;
};

bool is_mains_frequency(double frequency_hz, double slack_hz) {
  return std::ranges::any_of(std::array{50.0, 60.0, 100.0, 120.0, 150.0, 180.0},
                             [&](double mains_hz) { return std::abs(frequency_hz - mains_hz) <= slack_hz; });
}

/// A parameter of the sweep that moves the tone's quantity evenly.
Parameter& probe(Tone::Kind kind, std::size_t detector, Sweep& sweep) {
  if (kind == Tone::Kind::mains) return sweep.shape_hz[constant_term];
  return (kind == Tone::Kind::hum ? sweep.levels[detector].offset : sweep.levels[detector].log_gain).front();
}

/// The x, g e and sum of g^2 of the test.
struct Scores {
  std::vector<double> places;
  std::vector<double> values;
  double information = 0;
};

Scores scores_for(const ToneCandidate& candidate, Model& model, std::span<const Rows> all_rows,
                  std::span<Parameter* const> probes) {
  Scores scores;
  for (std::size_t i = 0; i < all_rows.size(); ++i) {
    const Rows& rows = all_rows[i];
    const Parameter* own =
        &probe(candidate.kind, candidate.detector, model.sweeps[i / model.distortions.size()]);
    const auto column = std::ranges::find(rows.unknowns, std::ranges::find(probes, own) - probes.begin());
    if (column == rows.unknowns.end()) continue;
    const Array slopes = rows.jacobian.col(column - rows.unknowns.begin());
    const Array values = slopes * rows.residuals.array();
    const Array& places =
        candidate.kind == Tone::Kind::ripple ? rows.observation->detunings_hz : rows.observation->times_s;
    scores.places.insert(scores.places.end(), places.begin(), places.end());
    scores.values.insert(scores.values.end(), values.begin(), values.end());
    scores.information += slopes.square().sum();
  }
  return scores;
}

/// Fills in the best frequency and its gain. `knot` is the step between knots, in the unit of x.
void find_frequency(const Record& record, const Scores& scores, double knot, ToneCandidate& candidate) {
  constexpr double most_steps = 1 << 17;
  const auto [first, last] = std::ranges::minmax(scores.places);
  const double step = std::max(knot / 2, (last - first) / most_steps);
  if (!(last > first) || !std::isfinite(step)) return;
  std::vector<double> even(static_cast<std::size_t>((last - first) / step) + 2);
  for (std::size_t i = 0; i < scores.places.size(); ++i)
    even[std::lround((scores.places[i] - first) / step)] += scores.values[i];
  const numerics::Spectrum spectrum = numerics::padded_spectrum(even, 3 * even.size());
  const double line = 1 / (step * real(spectrum.size()));
  candidate.resolution = 1 / (last - first);
  // Resonances come so regularly that a tone's aliases, or their own misfit, would do as well.
  const bool must_be_mains = candidate.kind != Tone::Kind::ripple && record.timed;
  for (auto i = static_cast<std::size_t>(fewest_tone_cycles * candidate.resolution / line) + 1;
       real(i) * line * knot * fewest_knots_a_cycle < 1 && i + 1 < spectrum.size() / 2; ++i) {
    const double gain = 2 * std::norm(spectrum[i]) / scores.information;
    if (!(gain > candidate.gain) ||
        (must_be_mains && !is_mains_frequency(real(i) * line, mains_slack_hz + line)))
      continue;
    candidate.gain = gain;
    const double shift =
        numerics::parabolic_peak(std::abs(spectrum[i - 1]), std::abs(spectrum[i]), std::abs(spectrum[i + 1]));
    candidate.frequency = line * (real(i) + std::clamp(shift, -1.0, 1.0));
  }
}

}  // namespace

bool add_likeliest_tone(const Task& task, const Cost& cost, Model& model) {
  const Record& record = task.record;
  if (model.tones.size() >= most_model_tones) return false;
  std::vector<ToneCandidate> candidates;
  if (record.source == AxisSource::etalon) candidates.push_back({Tone::Kind::mains});
  for (std::size_t detector = 0; detector < record.detectors.size(); ++detector) {
    candidates.push_back({Tone::Kind::ripple, detector});
    if (record.source != AxisSource::spectrum) candidates.push_back({Tone::Kind::hum, detector});
  }
  std::vector<Parameter*> probes;
  for (const ToneCandidate& candidate : candidates) {
    for (Sweep& sweep : model.sweeps) probes.push_back(&probe(candidate.kind, candidate.detector, sweep));
  }
  const std::vector<Rows> rows = cost.linearise(model, probes);
  const double knot_samples =
      std::max(cost.resolution().knot_hz / hz_per_sample(record, model.sweeps.front()), 1.0);
  for (ToneCandidate& candidate : candidates) {
    const double unit =
        candidate.kind == Tone::Kind::ripple ? hz_per_sample(record, model.sweeps.front()) : record.sample_s;
    find_frequency(record, scores_for(candidate, model, rows, probes), knot_samples * unit, candidate);
  }
  const ToneCandidate& best = *std::ranges::max_element(candidates, {}, &ToneCandidate::gain);
  if (best.gain < 2 * effect_gain) return false;
  allow_tone(record, best.kind, best.detector, best.frequency, best.resolution, model);
  return true;
}

}  // namespace etalon::fit
