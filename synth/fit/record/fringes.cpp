#include "synth/fit/record/fringes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace etalon::fit {
namespace {

constexpr std::size_t fewest_extremes = 6;
constexpr double points_a_fringe = 16;
/// A quadratic mean, a quadratic amplitude, and the second and third harmonics.
constexpr std::size_t waveform_terms = 10;
/// A cosine and a sine, each also times the position, which allows for a rate that is a little off.
constexpr std::size_t terms_a_tone = 4;

/// The reference in blocks, from -1 at its troughs to 1 at its crests.
struct Fringes {
  std::vector<double> positions;
  std::vector<double> values;
  std::size_t block = 1;
  Range cells;
  /// For each block. Hum is fitted together with the sweep, which would absorb any that is near the fringes'
  /// rate.
  std::vector<double> hum_rates_rad;
};

/// A sweep shape counted in radians of the reference, and how it fits.
struct FringeFit {
  std::vector<double> shape_rad;
  Matrix information;
  std::vector<double> residuals;
  double rms = 0;
};

/// Takes out the power ramp, as a straight line through the extremes of each half.
std::vector<double> levelled(std::span<const double> values) {
  const std::size_t half = values.size() / 2;
  const std::vector<double> early(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(half));
  const std::vector<double> late(values.end() - static_cast<std::ptrdiff_t>(half), values.end());
  const std::array lows{quantile(early, 0.03), quantile(late, 0.03)};
  const std::array highs{quantile(early, 0.97), quantile(late, 0.97)};
  std::vector<double> result(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double along = real(i) / real(half) - 0.5;
    const double low = lows[0] + (lows[1] - lows[0]) * along;
    const double swing = highs[0] + (highs[1] - highs[0]) * along - low;
    result[i] = swing > 0 ? 2 * (values[i] - low) / swing - 1 : 0;
  }
  return result;
}

/// The index of each crest and trough, midway between the crossings on either side of it.
std::vector<double> fringe_extremes(std::span<const double> values) {
  const double threshold = 0.35;
  std::vector<double> crossings;
  double side = 0;
  std::size_t left_side = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::abs(values[i]) < threshold) continue;
    if (values[i] * side < 0) {
      crossings.push_back(real(left_side) + real(i - left_side) * side / (side - values[i]));
    }
    side = values[i];
    left_side = i;
  }
  std::vector<double> extremes;
  for (std::size_t i = 1; i < crossings.size(); ++i) {
    extremes.push_back((crossings[i - 1] + crossings[i]) / 2);
  }
  return extremes;
}

/// The longest run whose spacing changes smoothly. A turn or a mode hop breaks it.
std::span<const double> regular_run(std::span<const double> extremes) {
  std::vector<double> changes;
  for (std::size_t i = 2; i < extremes.size(); ++i) {
    changes.push_back(
        std::abs(std::log((extremes[i] - extremes[i - 1]) / (extremes[i - 1] - extremes[i - 2]))));
  }
  const double most_change = std::clamp(6 * quantile(changes, 0.6), 0.06, 0.4);
  Range best;
  std::size_t begin = 0;
  for (std::size_t i = 2; i < extremes.size(); ++i) {
    if (changes[i - 2] > most_change) begin = i;
    if (i + 1 - begin > best.size()) best = {begin, i + 1};
  }
  return extremes.subspan(best.begin, best.size());
}

/// Fills a row with the derivatives by the shape, the waveform and its hum, and then the residual.
void fringe_row(const Fringes& fringes, std::size_t point, std::span<const double> shape_rad,
                std::span<const double> waveform, std::span<double> row) {
  const double position = fringes.positions[point];
  const std::span<double> terms = row.first(shape_rad.size());
  sweep_terms(position, terms);
  const std::complex<double> first = std::polar(1.0, dot(terms, shape_rad));
  const std::complex<double> second = first * first;
  const std::complex<double> third = second * first;
  const double bow = square(position);
  const std::array<double, waveform_terms> parts{1,
                                                 position,
                                                 bow,
                                                 first.real(),
                                                 first.real() * position,
                                                 first.real() * bow,
                                                 second.real(),
                                                 second.imag(),
                                                 third.real(),
                                                 third.imag()};
  const double by_phase = -(waveform[3] + waveform[4] * position + waveform[5] * bow) * first.imag() +
                          2 * (waveform[7] * second.real() - waveform[6] * second.imag()) +
                          3 * (waveform[9] * third.real() - waveform[8] * third.imag());
  for (double& term : terms) term *= by_phase;
  const std::span<double> linear = row.subspan(terms.size(), waveform.size());
  auto next = std::ranges::copy(parts, linear.begin()).out;
  for (const double rate_rad : fringes.hum_rates_rad) {
    const std::complex<double> tone = std::polar(1.0, rate_rad * real(point));
    const std::array<double, terms_a_tone> hum{tone.real(), tone.imag(), tone.real() * position,
                                               tone.imag() * position};
    next = std::ranges::copy(hum, next).out;
  }
  row.back() = fringes.values[point] - dot(linear, waveform);
}

/// By how much correlation between neighbours raises the variance of a sum of residuals.
double correlation_factor(std::span<const double> residuals) {
  const double correlation =
      std::clamp(dot(residuals.subspan(1), residuals) / dot(residuals, residuals), 0.0, 0.95);
  return (1 + correlation) / (1 - correlation);
}

/// Gauss-Newton from a shape that already counts the fringes rightly.
std::optional<FringeFit> fit_fringes(const Fringes& fringes, std::vector<double> shape_rad) {
  const std::size_t terms = shape_rad.size();
  std::vector<double> line(terms);
  line[linear_term] = shape_rad[linear_term];
  const Matrix smoothness = smooth_prior(line).information;
  std::vector<double> waveform(waveform_terms + terms_a_tone * fringes.hum_rates_rad.size());
  Matrix rows(fringes.values.size(), terms + waveform.size() + 1);
  FringeFit fit{.residuals = std::vector<double>(rows.rows())};
  for (int iteration = 0; iteration < 6; ++iteration) {
    for (std::size_t i = 0; i < rows.rows(); ++i) {
      fringe_row(fringes, i, shape_rad, waveform, rows.row(i));
      fit.residuals[i] = rows.row(i).back();
    }
    fit.rms = std::max(std::sqrt(dot(fit.residuals, fit.residuals) / real(rows.rows())), 1e-5);
    const double variance = square(fit.rms) * (iteration == 0 ? 1 : correlation_factor(fit.residuals));
    NormalEquations equations = normal_equations(rows);
    for (double& element : equations.information.values()) element /= variance;
    for (std::size_t i = 0; i < equations.pull.size(); ++i) {
      const double prior = i < terms ? smoothness(i, i) : 0;
      equations.information(i, i) += prior > 0 ? prior : 1e-3;
      equations.pull[i] = equations.pull[i] / variance - (i < terms ? prior * (shape_rad[i] - line[i]) : 0);
    }
    const auto step = solve(equations);
    if (!step) return std::nullopt;
    // The waveform starts flat, so at first the fringes have no say in the shape.
    for (std::size_t i = 0; i < terms && iteration > 0; ++i) shape_rad[i] += (*step)[i];
    for (std::size_t i = 0; i < waveform.size(); ++i) waveform[i] += (*step)[terms + i];
    fit.information = std::move(equations.information);
  }
  fit.shape_rad = std::move(shape_rad);
  return fit;
}

/// The cell at which the residuals show a jump too small to have broken the run of fringes.
std::optional<std::size_t> find_jump(const Fringes& fringes, const FringeFit& fit) {
  std::vector<double> powers(fit.residuals.size());
  std::ranges::transform(fit.residuals, powers.begin(), square);
  const auto block = static_cast<std::size_t>(points_a_fringe);
  powers = block_means(powers, block);
  if (powers.size() < 8) return std::nullopt;
  const auto worst = std::ranges::max_element(powers);
  if (*worst < square(0.015) || *worst < 12 * quantile(powers, 0.5)) return std::nullopt;
  return fringes.cells.begin +
         (static_cast<std::size_t>(worst - powers.begin()) * block + block / 2) * fringes.block;
}

/// More terms, for as long as they explain much more: a laser may wander about its smooth course.
FringeFit with_wiggles(const Fringes& fringes, FringeFit fit, std::size_t extremes) {
  for (const std::size_t terms : {2 * usual_terms, 4 * usual_terms}) {
    if (2 * terms > extremes || correlation_factor(fit.residuals) < 2) break;
    std::vector<double> shape_rad = fit.shape_rad;
    shape_rad.resize(terms);
    std::optional<FringeFit> finer = fit_fringes(fringes, std::move(shape_rad));
    if (finer && finer->rms < 0.75 * fit.rms) fit = std::move(*finer);
  }
  return fit;
}

/// Fits the fringes again, with any tones in their residuals as further hum.
FringeFit with_own_hum(Fringes& fringes, FringeFit fit) {
  const std::vector<Tone> tones =
      find_tones(fit.residuals, std::vector<double>(fit.residuals.size(), 1), fit.rms / 2);
  if (tones.empty()) return fit;
  for (const Tone& tone : tones) fringes.hum_rates_rad.push_back(tone.rate_rad);
  return fit_fringes(fringes, fit.shape_rad).value_or(fit);
}

ShapePrior in_hertz(FringeFit fit, double hz_per_rad) {
  const std::size_t terms = fit.shape_rad.size();
  for (std::size_t i = terms; i < fit.information.rows(); ++i) marginalise(fit.information, i);
  marginalise(fit.information, constant_term);
  ShapePrior prior{std::move(fit.shape_rad), Matrix(terms, terms)};
  for (std::size_t i = 0; i < terms; ++i) {
    prior.mean_hz[i] *= hz_per_rad;
    for (std::size_t j = 0; j < terms; ++j) {
      prior.information(i, j) = fit.information(i, j) / square(hz_per_rad);
    }
  }
  prior.mean_hz[constant_term] -= detuning_hz(prior.mean_hz, 0);
  return prior;
}

/// The first guess at the shape, from crests and troughs that are half a fringe apart.
std::vector<double> counted_shape(const Strip& strip, std::span<const double> extreme_cells) {
  std::vector<double> positions;
  std::vector<double> phases_rad;
  for (const double cell : extreme_cells) {
    phases_rad.push_back(std::numbers::pi * real(positions.size()));
    positions.push_back(strip.position_at(cell));
  }
  return shape_through(positions, phases_rad, 0.05);
}

/// Crests and troughs by cell, after averaging as far as noise needs and the fringes allow.
std::vector<double> extreme_cells(std::span<const double> values, Range cells) {
  std::vector<double> best;
  for (std::size_t block = 1; cells.size() / block >= 40; block *= 4) {
    const std::vector<double> level = levelled(block_means(values.subspan(cells.begin, cells.size()), block));
    const std::vector<double> extremes = fringe_extremes(level);
    const std::span<const double> run = regular_run(extremes);
    if (run.size() > best.size()) {
      best.assign(run.begin(), run.end());
      for (double& cell : best) cell = real(cells.begin) + (cell + 0.5) * real(block) - 0.5;
    }
    if (white_noise(level, 1) < 0.04) break;
  }
  return best;
}

Fringes fringes_between(const Strip& strip, std::span<const double> values, std::span<const double> extremes,
                        Range cells) {
  // A run that comes within a fringe or so of an end was ended by that, and not by a break.
  const double fringe = 2 * (extremes.back() - extremes.front()) / real(extremes.size() - 1);
  if (extremes.front() - real(cells.begin) > fringe) cells.begin = static_cast<std::size_t>(extremes.front());
  if (real(cells.end) - extremes.back() > fringe) cells.end = static_cast<std::size_t>(extremes.back());
  const std::size_t block = std::max<std::size_t>(static_cast<std::size_t>(fringe / points_a_fringe), 1);
  std::vector<double> means = block_means(values.subspan(cells.begin, cells.size()), block);
  const auto [low, high] = std::ranges::minmax(means);
  for (double& mean : means) mean = 2 * (mean - low) / (high - low) - 1;
  return {block_means(std::span(strip.positions).subspan(cells.begin, cells.size()), block), std::move(means),
          block, cells};
}

}  // namespace

std::optional<Ruler> read_fringes(const Strip& strip, std::span<const double> reference, double fsr_hz,
                                  Range cells, std::span<const Tone> mains) {
  const std::vector<double> values = strip.cell_means(reference);
  for (int cuts = 0; cuts < 6; ++cuts) {
    const std::vector<double> extremes = extreme_cells(values, cells);
    if (extremes.size() < fewest_extremes) break;
    Fringes fringes = fringes_between(strip, values, extremes, cells);
    for (const Tone& tone : mains) {
      fringes.hum_rates_rad.push_back(tone.rate_rad * real(strip.cell_samples * fringes.block));
    }
    std::optional<FringeFit> fit = fit_fringes(fringes, counted_shape(strip, extremes));
    if (!fit) break;
    fit = with_own_hum(fringes, std::move(*fit));
    if (const std::optional<std::size_t> jump = find_jump(fringes, *fit)) {
      const std::size_t margin = static_cast<std::size_t>(points_a_fringe) * fringes.block;
      const bool keep_early = *jump - fringes.cells.begin > fringes.cells.end - *jump;
      cells =
          keep_early ? Range{fringes.cells.begin, *jump - margin} : Range{*jump + margin, fringes.cells.end};
      continue;
    }
    if (fit->rms > 0.3) break;
    const double hz_per_rad = strip.direction * fsr_hz / two_pi;
    return Ruler{in_hertz(with_wiggles(fringes, *fit, extremes.size()), hz_per_rad), fringes.cells};
  }
  return std::nullopt;
}

}  // namespace etalon::fit
