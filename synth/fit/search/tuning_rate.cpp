#include "synth/fit/search/tuning_rate.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "synth/fit/prepare/sweep_shape.hpp"
#include "synth/numerics/fft.hpp"
#include "synth/numerics/ranking.hpp"

// With w the ramp's level, from -1 to 1 across the window, a guess is detuning = rate * (w + chirp * w^2).
// For each chirp, one Fourier transform of the signal gives the strength of every comb, and a rate's score is
// the sum of the strengths at the cavities' periods.

namespace etalon::fit {
namespace {

/// Over a whole slope. A real diode's rate has been seen to change by 40 %, which is a chirp of 0.1.
constexpr double most_slope_chirp = 0.12;
/// Chirps are tried in steps that turn the longest cavity's phase by this much at the window's ends.
constexpr double chirp_step_rad = 1;
constexpr double most_chirp_steps = 150;
/// Split and ragged lines count twice or more, so there may be this few periods for the peaks that are seen.
constexpr double least_periods_a_peak = 0.3;
/// Most may be too faint to see, so there may be this many periods for each peak and each cavity. Tuned.
constexpr double most_periods_a_peak = 1.5;
/// Teeth also lie on a comb of twice as many, so a score counts over the rate to this power. Tuned.
constexpr double slowness_exponent = 0.1;
/// A slower rate is tried beside its harmonic if it scores this share as much. Tuned.
constexpr double least_fundamental = 0.5;
/// Rates within this share are one summit, seen at two chirps.
constexpr double like_rates = 0.02;
/// It bounds the time that a transform takes.
constexpr double most_periods = 2000;

/// The signal in a window, along the ramp.
struct Comb {
  std::vector<double> levels;  ///< The w.
  std::vector<double> weights;
  double middle = 0;  ///< The ramp's own level at w = 0.
  double half_swing = 0;
};

/// The signal in blocks, of which there are this many to the shortest period. It is compressed so that faint
/// lines count, and has no mean.
Comb make_comb(const Record& record, const Segment& segment, Range window, double most_periods_seen) {
  constexpr double blocks_a_period = 6;
  constexpr double dark_sigmas = 3;
  const auto block = static_cast<std::size_t>(real(window.size()) / most_periods_seen / blocks_a_period) + 1;
  Comb comb{.weights = std::vector<double>(window.size() / block)};
  const auto middle_of = [&](std::size_t i) { return real(window.begin + i * block) + real(block - 1) / 2; };
  for (std::size_t d = 0; d < record.detectors.size(); ++d) {
    const Detector& detector = record.detectors[d];
    const Background& background = segment.backgrounds[d];
    const std::vector<double> means = numerics::block_means(window.of(detector.signal), block);
    const double sigma = detector.noise / std::sqrt(real(block));
    for (std::size_t i = 0; i < means.size(); ++i) {
      const double depth =
          detector.polarity() * (means[i] - background.baseline.at(middle_of(i))) - dark_sigmas * sigma;
      comb.weights[i] += std::asinh(std::max(depth, 0.0) / (background.mean_depth.at(middle_of(i)) + sigma));
    }
  }
  const double mean = numerics::mean(comb.weights);
  for (std::size_t i = 0; i < comb.weights.size(); ++i) {
    comb.weights[i] -= mean;
    comb.levels.push_back(shape_value(segment.ramp_shape, segment.positions.at(middle_of(i))));
  }
  const auto [lowest, highest] = std::ranges::minmax(comb.levels);
  comb.middle = (lowest + highest) / 2;
  comb.half_swing = (highest - lowest) / 2;
  for (double& level : comb.levels) level = (level - comb.middle) / comb.half_swing;
  return comb;
}

/// A distance between two mirrors, as a share of the longest cavity, and how strongly light beats across it.
struct Echo {
  double length = 0;
  double strength = 0;
};

std::vector<Echo> echoes_of(const Model& design) {
  constexpr std::size_t most_spanned = 3;  // Each echo costs time, and these are enough to find the rate.
  constexpr double least_strength = 0.2;   // Fainter echoes would add more chance than signal.
  std::vector<Echo> echoes;
  for (std::size_t first = 0; first < design.size(); ++first) {
    Echo echo{0, 1};
    for (std::size_t m = first;
         m < std::min(design.size(), first + most_spanned) && echo.strength > least_strength; ++m) {
      echo.length += design.cavities[m].length_m.value / design.longest_m();
      echoes.push_back(echo);
      echo.strength *= logistic(-design.mirrors[m + 1].logit.value);
    }
  }
  return echoes;
}

/// The least and the most periods of the longest cavity that so many peaks may span.
std::pair<double, double> likely_periods(const Task& task, std::size_t peaks) {
  const Model& design = task.design;
  const double all_seen = real(peaks - 1) * design.longest_m() / design.total_length_m();
  // Reflected light shows every resonance of the first cavity.
  const double hidden = task.record.sees(Port::reflected)
                            ? design.longest_m() / design.cavities.front().length_m.value
                            : real(design.size());
  const double most = std::min(most_periods_a_peak * hidden * real(peaks), most_periods);
  return {std::min(least_periods_a_peak * all_seen, most / 2), most};
}

/// The transform is this many times as long as the window, so it has this many lines for each period in it.
constexpr std::size_t padding = 4;

std::vector<double> comb_strengths(const Comb& comb, double chirp, std::size_t size) {
  std::vector<double> grid(size);
  for (std::size_t i = 0; i < comb.levels.size(); ++i) {
    const double w = comb.levels[i];
    const double place = (w + chirp * square(w) + 2) / 2 * real(size) / padding;
    const auto below = static_cast<std::size_t>(place);
    grid[below] += comb.weights[i] * (real(below + 1) - place);
    grid[below + 1] += comb.weights[i] * (place - real(below));
  }
  const numerics::Spectrum spectrum = numerics::padded_spectrum(grid, size);
  std::vector<double> strengths(size / 2);
  for (std::size_t i = 0; i < strengths.size(); ++i) strengths[i] = std::sqrt(std::norm(spectrum[i]));
  return strengths;
}

double score_of(std::span<const Echo> echoes, std::span<const double> strengths, std::size_t line,
                double slack) {
  double score = 0;
  for (const Echo& echo : echoes) {
    const double own = real(line) * echo.length;
    const double reach = echo.length == 1 ? 0 : slack * own;
    const auto nearest = [&](double place) { return &strengths[std::lrint(place)]; };
    score += echo.strength * *std::max_element(nearest(own - reach), nearest(own + reach) + 1);
  }
  return score;
}

struct Guess {
  double periods = 0;
  double chirp = 0;
  double score = 0;
};

/// For each number of periods, the best chirp.
std::vector<Guess> scan(const Task& task, const Comb& comb, double least_periods, double most, double slack) {
  const auto first = static_cast<std::size_t>(std::max(least_periods, 1.0) * padding);
  const auto last = static_cast<std::size_t>(most * padding) + padding;
  const std::vector<Echo> echoes = echoes_of(task.design);
  // Four points to the shortest period, so that sharing a line between two of them weakens it little.
  const std::size_t size = std::bit_ceil(
      static_cast<std::size_t>(4 * real(last) * std::ranges::max(echoes, {}, &Echo::length).length));
  const double most_chirp = most_slope_chirp * std::min(comb.half_swing, 1.0);
  const double steps =
      std::ceil(std::min(most_chirp * std::numbers::pi * most / chirp_step_rad, most_chirp_steps));
  std::vector<Guess> guesses;
  for (std::size_t line = first; line <= last; ++line) guesses.push_back({real(line) / padding});
  for (int step = -static_cast<int>(steps); step <= steps && !task.is_stopped(); ++step) {
    const double chirp = most_chirp * step / steps;
    const std::vector<double> strengths = comb_strengths(comb, chirp, size);
    for (std::size_t line = first; line <= last; ++line) {
      const double score = score_of(echoes, strengths, line, slack);
      if (score > guesses[line - first].score) guesses[line - first] = {real(line) / padding, chirp, score};
    }
  }
  return guesses;
}

/// The summits of the scan, best first. Teeth also lie on a comb of twice or three times as many, which may
/// even score more where two cavities' fundamentals cancel, so each summit brings those slower rates with it.
std::vector<Guess> best_guesses(std::span<const Guess> guesses, std::size_t count) {
  std::vector<Guess> summits;
  for (std::size_t i = 1; i + 1 < guesses.size(); ++i) {
    if (guesses[i].score > guesses[i - 1].score && guesses[i].score >= guesses[i + 1].score)
      summits.push_back(guesses[i]);
  }
  numerics::put_best_first(
      summits, [](const Guess& guess) { return guess.score / std::pow(guess.periods, slowness_exponent); });
  std::vector<Guess> best;
  for (const Guess& summit : summits) {
    for (const double harmonic : {1.0, 2.0, 3.0}) {
      const Guess guess{summit.periods / harmonic, summit.chirp};
      const auto scanned = std::ranges::lower_bound(guesses, guess.periods, {}, &Guess::periods);
      if (scanned == guesses.begin() ||
          std::max(scanned[-1].score, scanned->score) < least_fundamental * summit.score)
        continue;
      const auto is_alike = [&](const Guess& known) {
        return std::abs(known.periods / guess.periods - 1) < like_rates;
      };
      if (best.size() < count && std::ranges::none_of(best, is_alike)) best.push_back(guess);
    }
  }
  return best;
}

std::vector<double> shape_hz_of(const Segment& segment, const Comb& comb, const Guess& guess, double fsr_hz) {
  constexpr double sigma_fsrs = 0.02;
  const auto detuning_hz = [&](double position) {
    const double w = (shape_value(segment.ramp_shape, position) - comb.middle) / comb.half_swing;
    return fsr_hz * guess.periods / 2 * (w + guess.chirp * square(w));
  };
  return shape_through([&](double position) { return detuning_hz(position) - detuning_hz(0); },
                       sigma_fsrs * fsr_hz);
}

}  // namespace

std::vector<std::vector<double>> likely_shapes_hz(const Task& task, std::size_t segment_index, Range window,
                                                  double slack, std::size_t count) {
  const Segment& segment = task.record.segments[segment_index];
  const std::span<const Peak> peaks = segment.resonances_in(window);
  if (peaks.size() < 3) return {};
  const auto [least, most] = likely_periods(task, peaks.size());
  const Comb comb = make_comb(task.record, segment, window, most);
  if (!(comb.half_swing > 0)) return {};
  const std::vector<Guess> guesses = scan(task, comb, least, most, slack);
  const std::vector<Guess> summits = best_guesses(guesses, count);
  std::vector<std::vector<double>> shapes_hz;
  shapes_hz.reserve(summits.size());
  for (const Guess& guess : summits) {
    shapes_hz.push_back(shape_hz_of(segment, comb, guess, task.design.least_fsr_hz()));
  }
  return shapes_hz;
}

}  // namespace etalon::fit
