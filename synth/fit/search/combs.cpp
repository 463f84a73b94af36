#include "synth/fit/search/combs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synth/fit/numerics/phasor.hpp"
#include "synth/fit/numerics/ranking.hpp"
#include "synth/fit/search/tracker.hpp"

namespace etalon::fit {
namespace {

/// Tuning rates are tried this factor apart, so that a wrong one cannot crowd the right one out of the beam.
constexpr double rate_step = 1.3;
constexpr std::size_t most_tracked_peaks = 400;

/// The largest share of power that passes from one cavity to the next.
double strongest_coupling(const Stack& design) {
  double coupling = 0;
  for (std::size_t i = 1; i < design.size(); ++i) coupling = std::max(coupling, logistic(-design.logits[i]));
  return coupling;
}

/// Matches a peak to the teeth of each cavity's comb.
class CombMatcher {
 public:
  CombMatcher(const Stack& design, std::span<const Peak> peaks, double hz_per_cell)
      : coupling_(strongest_coupling(design)), hz_per_cell_(hz_per_cell), peaks_(peaks) {
    const double narrow = peak_width(peaks, 0.25);
    brightest_ = std::ranges::max(peaks, {}, &Peak::height).height;
    for (const Cavity& cavity : design.cavities) lengths_m_.push_back(cavity.length_m);
    // Widths hint at the cavity, and a cavity with broad resonances has low ones, which are seen less often.
    for (const Peak& peak : peaks) {
      std::vector<double> odds;
      for (std::size_t m = 0; m < design.size(); ++m) {
        const double broadness = design.linewidth_hz(m) / design.narrowest_hz();
        odds.push_back((0.05 + std::exp(-square(std::log(peak.width / narrow / broadness) / 0.5) / 2)) /
                       std::sqrt(broadness));
      }
      const double total = std::reduce(odds.begin(), odds.end());
      for (double& share : odds) share = std::log(share / total);
      log_shares_.push_back(std::move(odds));
    }
  }

  void operator()(const Peak& peak, const Forecast& forecast, std::vector<Match>& matches) const {
    // Neighbouring cavities pull a resonance off its comb, and pull hardest where they make it bright.
    const double pull_rad =
        0.005 + coupling_ + 0.7 * std::sqrt(coupling_ * std::sqrt(peak.height / brightest_));
    const double blur_hz = peak.width * hz_per_cell_ * (0.05 + peak.noise / peak.height);
    for (std::size_t m = 0; m < lengths_m_.size(); ++m) {
      const double variance = square(pull_rad) + square(rad_per_m_hz * lengths_m_[m] * blur_hz);
      const double log_share = log_shares_[static_cast<std::size_t>(&peak - peaks_.data())][m];
      if (!forecast.phases_rad[m]) {
        matches.push_back(
            {m, {two_pi * std::round(forecast.free_phases_rad[m] / two_pi), variance}, log_share});
        continue;
      }
      const Estimate& phase = *forecast.phases_rad[m];
      const double reach_rad = std::min(3.5 * std::sqrt(phase.variance + variance), 20 * two_pi);
      for (double order = std::ceil((phase.mean - reach_rad) / two_pi);
           two_pi * order <= phase.mean + reach_rad; ++order) {
        const double fit = log_normal(two_pi * order - phase.mean, phase.variance + variance);
        matches.push_back({m, {two_pi * order, variance}, log_share + std::log(two_pi) + fit});
      }
    }
  }

 private:
  double coupling_;
  double hz_per_cell_;
  double brightest_ = 0;
  std::span<const Peak> peaks_;
  std::vector<double> lengths_m_;
  std::vector<std::vector<double>> log_shares_;
};

/// The middle of the tightest cluster of peaks near a position, where a comb is soonest recognised.
std::size_t densest_peak(const Strip& strip, std::span<const Peak> peaks, double position) {
  const std::size_t reach = std::min<std::size_t>(4, (peaks.size() - 1) / 2);
  std::size_t best = reach;
  double least = INFINITY;
  for (std::size_t i = reach; i + reach < peaks.size(); ++i) {
    const double distance = strip.position_at(peaks[i].centre) - position;
    const double spread = (peaks[i + reach].centre - peaks[i - reach].centre) * (1 + 4 * square(distance));
    if (spread < least) {
      least = spread;
      best = i;
    }
  }
  return best;
}

/// The half span at which there would be a peak for every resonance of every cavity. It can be no less.
double least_half_span_hz(const Stack& design, std::span<const Peak> peaks, double cells) {
  double total_m = 0;
  for (const Cavity& cavity : design.cavities) total_m += cavity.length_m;
  const double spacing = (peaks.back().centre - peaks.front().centre) / real(peaks.size() - 1);
  return free_spectral_range_hz(total_m) * cells / spacing / 2;
}

/// The narrowest peaks give the rate of tuning, but only as well as the loss that sets their width is known.
std::vector<double> likely_half_spans_hz(const Stack& design, std::span<const Peak> peaks, double cells,
                                         bool generous) {
  const auto half_span_hz = [&](double loss_factor) {
    Stack lossy = design;
    lossy.log_loss += std::log(loss_factor);
    return lossy.narrowest_hz() / peak_width(peaks, 0.25) * cells / 2;
  };
  const double least_hz = 0.8 * least_half_span_hz(design, peaks, cells);
  std::vector<double> spans_hz{
      std::max(least_hz, generous ? half_span_hz(0.03) / 2 : half_span_hz(0.25) / 1.3)};
  const double most_hz = std::max(2 * least_hz, generous ? half_span_hz(6) * 2 : half_span_hz(1.7) * 1.2);
  while (spans_hz.back() < most_hz) spans_hz.push_back(spans_hz.back() * rate_step);
  return spans_hz;
}

std::vector<double> scaled_shape(const Strip& strip, double half_span_hz) {
  std::vector<double> shape_hz = strip.ramp_shape;
  for (double& weight : shape_hz) weight *= half_span_hz;
  return shape_hz;
}

Solution make_guess(const Task& task, std::size_t strip, const Track& track) {
  const Range usable = task.record.strips[strip].usable;
  const Range window{std::max(track.window.begin, usable.begin), std::min(track.window.end, usable.end)};
  Solution guess{task.design, {free_pass(task.record, strip, track.shape_hz, window)}};
  guess.stack.cavities = track.cavities;
  recentre(task.record, guess);
  return guess;
}

/// The best tracks that differ in more than detail, as guesses.
std::vector<Solution> best_guesses(const Task& task, std::size_t strip, std::vector<Track> tracks,
                                   std::size_t most) {
  put_best_first(tracks, &Track::score);
  const auto span_hz = [](const Track& track, double reach) {
    return detuning_hz(track.shape_hz, reach) - detuning_hz(track.shape_hz, -0.1);
  };
  std::vector<Solution> guesses;
  for (auto track = tracks.begin(); track != tracks.end() && guesses.size() < most; ++track) {
    const bool is_new = std::none_of(tracks.begin(), track, [&](const Track& better) {
      const double ratio = span_hz(*track, 0.5) / span_hz(better, 0.5);
      const double bend_hz = span_hz(*track, -0.7) - ratio * span_hz(better, -0.7);
      return std::abs(ratio - 1) < 0.015 && std::abs(bend_hz) * rad_per_m_hz * task.design.longest_m() < 0.5;
    });
    if (is_new && task.record.strips[strip].peaks_in(track->window).size() >= 3) {
      guesses.push_back(make_guess(task, strip, *track));
    }
  }
  return guesses;
}

/// A stretch of signal, compressed and with its mean removed.
struct Excerpt {
  std::vector<double> positions;
  std::vector<double> values;
};

Excerpt make_excerpt(const Strip& strip, Range window) {
  const std::size_t block = window.size() / 600 + 1;
  Excerpt excerpt{block_means(std::span(strip.positions).subspan(window.begin, window.size()), block),
                  block_means(std::span(strip.signal).subspan(window.begin, window.size()), block)};
  const double knee = std::max(quantile(excerpt.values, 0.5), 1 / std::sqrt(strip.weights[window.begin]));
  for (double& value : excerpt.values) value = std::asinh(value / knee);
  const double mean = std::reduce(excerpt.values.begin(), excerpt.values.end()) / real(excerpt.values.size());
  for (double& value : excerpt.values) value -= mean;
  return excerpt;
}

/// Scores a shape by the signal's content of each cavity's fundamental, whose phase is the cavity's.
Track tone_track(const Stack& design, const Excerpt& excerpt, std::vector<double> shape_hz) {
  Track track{.shape_hz = std::move(shape_hz)};
  std::vector<std::complex<double>> sums(design.size());
  std::vector<double> terms(track.shape_hz.size());
  for (std::size_t i = 0; i < excerpt.values.size(); ++i) {
    sweep_terms(excerpt.positions[i], terms);
    const double detuning = dot(terms, track.shape_hz);
    for (std::size_t m = 0; m < design.size(); ++m) {
      sums[m] += excerpt.values[i] * unit_phasor(-rad_per_m_hz * design.cavities[m].length_m * detuning);
    }
  }
  for (std::size_t m = 0; m < design.size(); ++m) {
    track.score += std::abs(sums[m]);
    track.cavities.push_back({design.cavities[m].length_m, std::arg(sums[m])});
  }
  return track;
}

}  // namespace

bool has_distinct_combs(const Stack& design) { return strongest_coupling(design) < 0.12; }

std::vector<Solution> guess_from_combs(const Task& task, std::size_t strip_index,
                                       const CombOptions& options) {
  const Strip& strip = task.record.strips[strip_index];
  std::span<const Peak> peaks = strip.peaks_in(strip.usable);
  if (peaks.size() < 3) return {};
  if (peaks.size() > most_tracked_peaks) {
    peaks = peaks.subspan((peaks.size() - most_tracked_peaks) / 2, most_tracked_peaks);
  }
  TrackOptions tracking{.peaks = peaks,
                        .first_peak = densest_peak(strip, peaks, options.start),
                        .length_sigma_m = 0.004,
                        .resolution_hz = 0.5 / (rad_per_m_hz * task.design.longest_m()),
                        .beam = options.beam};
  for (const Cavity& cavity : task.design.cavities) tracking.lengths_m.push_back(cavity.length_m);

  const double cells = real(strip.cells());
  std::vector<Track> tracks;
  double favour = 1;  // Teeth also lie on a comb of twice as many, so a slower rate wins a tie.
  for (const double half_span_hz :
       likely_half_spans_hz(task.design, peaks, cells, options.beam > CombOptions{}.beam)) {
    if (task.stop.stop_requested()) break;
    favour *= 0.98;
    tracking.shape_hz = scaled_shape(strip, half_span_hz);
    tracking.shape_sigmas_hz = shape_sigmas_hz(usual_terms, half_span_hz);
    tracking.shape_sigmas_hz[linear_term] = half_span_hz * (rate_step - 1) / 3;
    for (Track& track :
         track_peaks(strip, tracking, CombMatcher(task.design, peaks, 2 * half_span_hz / cells))) {
      track.score *= favour;
      tracks.push_back(std::move(track));
    }
  }
  return best_guesses(task, strip_index, std::move(tracks), options.guesses);
}

std::vector<Solution> guess_from_tones(const Task& task, std::size_t strip_index,
                                       const CombOptions& options) {
  const Strip& strip = task.record.strips[strip_index];
  const std::span<const Peak> all = strip.peaks_in(strip.usable);
  if (all.size() < 3) return {};
  const std::size_t count = std::min(all.size(), 12 + 6 * task.design.size());
  const std::span<const Peak> peaks =
      all.subspan(static_cast<std::size_t>(real(all.size() - count) * (options.start + 1) / 2), count);
  const Range window{static_cast<std::size_t>(peaks.front().centre),
                     static_cast<std::size_t>(peaks.back().centre)};
  const Excerpt excerpt = make_excerpt(strip, window);
  const double middle = strip.position_at(real(window.begin + window.end) / 2);
  const double half_width = real(window.size()) / real(strip.cells());

  // Each step changes the longest cavity's phase at the window's ends by half a radian.
  const double step_hz = 0.5 / (rad_per_m_hz * task.design.longest_m() * half_width);
  const double least_hz = 0.7 * least_half_span_hz(task.design, peaks, real(strip.cells()));
  const auto steps = static_cast<int>(least_hz * (2 * real(task.design.size()) + 1) / step_hz);
  std::vector<Track> tracks;
  for (int step = 0; step <= steps && !task.stop.stop_requested(); ++step) {
    const double half_span_hz = least_hz + step * step_hz;
    const auto bends = static_cast<int>(0.14 * half_span_hz * half_width / step_hz);
    Track best;
    for (int bend = -bends; bend <= bends; ++bend) {
      std::vector<double> shape_hz = scaled_shape(strip, half_span_hz);
      shape_hz[quadratic_term] += bend * step_hz / half_width / 2;
      shape_hz[linear_term] -= 2 * middle * bend * step_hz / half_width;
      Track track = tone_track(task.design, excerpt, std::move(shape_hz));
      if (track.score >= best.score) best = std::move(track);
    }
    best.window = window;
    tracks.push_back(std::move(best));
  }
  std::vector<Track> summits;
  for (std::size_t i = 1; i + 1 < tracks.size(); ++i) {
    if (tracks[i].score > std::max(tracks[i - 1].score, tracks[i + 1].score)) summits.push_back(tracks[i]);
  }
  return best_guesses(task, strip_index, std::move(summits), options.guesses);
}

}  // namespace etalon::fit
