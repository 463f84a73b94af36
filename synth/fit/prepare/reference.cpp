#include "synth/fit/prepare/reference.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/prepare/fringe_count.hpp"
#include "synth/fit/prepare/sweep_shape.hpp"
#include "synth/numerics/markov_noise.hpp"

// With u the position along the slope, the reference shows
//
//     v = a(u) + b(u) cos(theta) + harmonics + hum,    theta = shape(u) + fluctuation(u),
//
// where a and b are quadratics. The fluctuation is Markov noise whose size is fitted too: a steady laser gets
// the full precision of a smooth shape, and a jittering one is followed along the flanks of every fringe.

namespace etalon::fit {
namespace {

using Eigen::ArrayXd;
using numerics::Matrix;
using numerics::Vector;

/// Three fringes.
constexpr std::size_t fewest_extremes = 6;
/// On the usual 200 MHz reference each point then spans a resonance's width or so.
constexpr double points_a_fringe = 48;
/// The fluctuation forgets itself over this many fringes: long enough to bridge a crest, where the fringe
/// says nothing of its phase.
constexpr double fluctuation_fringes = 1;
/// How well a crest's place gives the phase, for the first guess.
constexpr double crest_sigma_rad = 0.05;
/// Fringes that swing from -1 to 1 and leave more than this are no interferometer's.
constexpr double most_fringe_rms = 0.3;
/// Gauss-Newton settles in this many steps from a shape that counts the fringes rightly.
constexpr int fringe_steps = 3;

/// The reference in blocks of samples, from -1 at its troughs to 1 at its crests.
struct Fringes {
  Range samples;
  std::size_t block = 1;
  ArrayXd values;
  ArrayXd positions;
  Matrix terms;  ///< Of the sweep shape, a row for each block.
  double memory = 0;
  /// For each block. Hum is fitted together with the sweep, which would absorb any at the fringes' rate.
  std::vector<double> hum_rates_rad;
};

class FringeFit {
 public:
  FringeFit(Fringes fringes, const std::vector<double>& shape_rad)
      : fringes_(std::move(fringes)),
        shape_rad_(Vector::Map(shape_rad.data(), shape_terms)),
        fluctuation_rad_(ArrayXd::Zero(fringes_.values.size())) {
    fit_waveform();
  }

  void step() {
    const Eigen::Index unknowns = shape_rad_.size() + weights_.size();
    Matrix rows(waveform_.rows(), unknowns + 1);
    rows << fringes_.terms.array().colwise() * slopes_, waveform_, linear_residuals();
    rows /= white_;
    const numerics::MarkovNoise noise = noise_model(spread_rad_, white_);
    Matrix whitened = rows;
    noise.whiten(whitened);
    numerics::NormalEquations equations(whitened.leftCols(unknowns), whitened.col(unknowns));
    for (Eigen::Index i = linear_term + 1; i < shape_rad_.size(); ++i) {
      equations.add_prior(i, -shape_rad_[i], shape_sigma(i, shape_rad_[linear_term]));
    }
    const Vector change = solve(equations).value_or(Vector::Zero(unknowns));
    shape_rad_ += change.head(shape_rad_.size());
    weights_ += change.tail(weights_.size());
    fluctuation_rad_ = spread_rad_ * noise.disturbance(rows.col(unknowns) - rows.leftCols(unknowns) * change);
    evaluate();
  }

  /// Takes the likeliest sizes of the fluctuation and the white noise, from none to a radian.
  void measure_noise() {
    const Vector residuals = linear_residuals();
    const double count = real(residuals.size());
    double least = INFINITY;
    for (const double ratio : {0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0}) {
      const numerics::MarkovNoise noise = noise_model(ratio, 1);
      Vector whitened = residuals;
      noise.whiten(whitened);
      const double variance = whitened.squaredNorm() / count + least_variance;
      const double deviance = count * std::log(variance) + noise.log_determinant();
      if (deviance >= least) continue;
      least = deviance;
      white_ = std::sqrt(variance);
      spread_rad_ = ratio * white_;
    }
  }

  /// Takes any tones in the residuals for further hum.
  void add_own_hum() {
    const std::span<const double> residuals(residuals_.data(), static_cast<std::size_t>(residuals_.size()));
    for (const numerics::Tone& tone : numerics::find_tones(residuals, rms() / 2)) {
      fringes_.hum_rates_rad.push_back(tone.rate_rad);
    }
    fit_waveform();
  }

  [[nodiscard]] double rms() const { return std::sqrt(residuals_.square().mean() + least_variance); }

  [[nodiscard]] MeasuredSweep sweep(double hz_per_rad) const {
    const auto profile = [&](const ArrayXd& phases_rad) {
      const ArrayXd values_hz = hz_per_rad * phases_rad;
      return Profile{real(fringes_.samples.begin) + real(fringes_.block - 1) / 2,
                     real(fringes_.block),
                     {values_hz.begin(), values_hz.end()}};
    };
    const ArrayXd phases_rad = phases();
    const ArrayXd centred_rad = phases_rad - phases_rad.mean();
    // The error of a straight line through phases that each have the variance 2 white^2.
    const double span_sigma = white_ * std::sqrt(2 / centred_rad.square().sum());
    return {profile(phases_rad - shape_value({shape_rad_.data(), shape_terms}, 0)), fringes_.samples,
            span_sigma, spread_rad_ > 0 ? profile(fluctuation_rad_) : Profile{}};
  }

 private:
  /// So that computed fringes, which have no noise, still have a scale.
  static constexpr double least_variance = 1e-10;
  /// a, b, and the second and third harmonics.
  static constexpr Eigen::Index fringe_columns = 10;
  /// A cosine and a sine, each also times the position, which allows for a rate that is a little off.
  static constexpr Eigen::Index hum_columns = 4;

  [[nodiscard]] ArrayXd phases() const { return (fringes_.terms * shape_rad_).array() + fluctuation_rad_; }

  /// The residuals as they would be without the fluctuation, to first order about it.
  [[nodiscard]] Vector linear_residuals() const { return residuals_ + slopes_ * fluctuation_rad_; }

  [[nodiscard]] numerics::MarkovNoise noise_model(double spread_rad, double white) const {
    return {slopes_ * (spread_rad / white), Vector::Constant(slopes_.size(), fringes_.memory)};
  }

  /// Starts the linear weights afresh, with the phase held.
  void fit_waveform() {
    const ArrayXd& u = fringes_.positions;
    waveform_.resize(u.size(), fringe_columns + hum_columns * std::ssize(fringes_.hum_rates_rad));
    Eigen::Index column = fringe_columns;
    for (const double rate_rad : fringes_.hum_rates_rad) {
      const ArrayXd angles_rad = ArrayXd::LinSpaced(u.size(), 0, rate_rad * real(u.size() - 1));
      const ArrayXd cosines = angles_rad.cos();
      const ArrayXd sines = angles_rad.sin();
      waveform_.middleCols(column, hum_columns) << cosines, sines, cosines * u, sines * u;
      column += hum_columns;
    }
    weights_ = Vector::Zero(waveform_.cols());
    evaluate();
    weights_ = numerics::solve({waveform_, fringes_.values.matrix()}).value_or(weights_);
    evaluate();
    white_ = rms();
  }

  void evaluate() {
    const ArrayXd phases_rad = phases();
    const Vector& w = weights_;
    slopes_.resize(phases_rad.size());
    for (Eigen::Index i = 0; i < phases_rad.size(); ++i) {
      const double u = fringes_.positions[i];
      const std::complex<double> first = std::polar(1.0, phases_rad[i]);
      const std::complex<double> second = first * first;
      const std::complex<double> third = second * first;
      waveform_.row(i).head(fringe_columns) << 1, u, u * u, first.real(), first.real() * u,
          first.real() * u * u, second.real(), second.imag(), third.real(), third.imag();
      slopes_[i] = -(w[3] + w[4] * u + w[5] * u * u) * first.imag() +
                   2 * (w[7] * second.real() - w[6] * second.imag()) +
                   3 * (w[9] * third.real() - w[8] * third.imag());
    }
    residuals_ = fringes_.values - (waveform_ * weights_).array();
  }

  Fringes fringes_;
  Vector shape_rad_;
  ArrayXd fluctuation_rad_;
  Matrix waveform_;
  Vector weights_;
  ArrayXd slopes_;  ///< Of the fringes, by their phase.
  ArrayXd residuals_;
  double white_ = 1;
  double spread_rad_ = 0;
};

/// `extremes` are by sample.
Fringes fringes_between(const Segment& segment, std::span<const double> reference,
                        std::span<const double> extremes) {
  // A run that comes within a fringe or so of an end was ended by that, and not by a break.
  const double fringe = 2 * (extremes.back() - extremes.front()) / real(extremes.size() - 1);
  Range samples = segment.usable;
  if (extremes.front() - real(samples.begin) > fringe) samples.begin = std::lround(extremes.front());
  if (real(samples.end) - extremes.back() > fringe) samples.end = std::lround(extremes.back());
  const std::size_t block = std::max<std::size_t>(static_cast<std::size_t>(fringe / points_a_fringe), 1);
  const std::vector<double> means = numerics::block_means(samples.of(reference), block);
  const auto [low, high] = std::ranges::minmax(means);

  Fringes fringes{.samples = {samples.begin, samples.begin + block * means.size()},
                  .block = block,
                  .values = 2 * (ArrayXd::Map(means.data(), std::ssize(means)) - low) / (high - low) - 1,
                  .positions = ArrayXd(means.size()),
                  .terms = Matrix(shape_terms, means.size()),
                  .memory = std::exp(-real(block) / fringe / fluctuation_fringes)};
  for (Eigen::Index i = 0; i < fringes.positions.size(); ++i) {
    fringes.positions[i] = segment.positions.at(real(samples.begin + i * block) + real(block - 1) / 2);
    sweep_terms(fringes.positions[i], {fringes.terms.col(i).data(), shape_terms});
  }
  fringes.terms.transposeInPlace();
  return fringes;
}

/// The first guess at the shape, from crests and troughs that are half a fringe apart.
std::vector<double> counted_shape(const Segment& segment, std::span<const double> extremes) {
  std::vector<double> positions;
  std::vector<double> phases_rad;
  for (const double sample : extremes) {
    phases_rad.push_back(std::numbers::pi * real(positions.size()));
    positions.push_back(segment.positions.at(sample));
  }
  return shape_through(positions, phases_rad, crest_sigma_rad);
}

}  // namespace

std::optional<MeasuredSweep> read_reference(const Segment& segment, std::span<const double> reference,
                                            double fsr_hz, std::span<const numerics::Tone> hum) {
  std::vector<double> extremes = count_fringes(segment.usable.of(reference));
  if (extremes.size() < fewest_extremes) return std::nullopt;
  for (double& sample : extremes) sample += real(segment.usable.begin);
  Fringes fringes = fringes_between(segment, reference, extremes);
  const std::size_t block = fringes.block;
  for (const numerics::Tone& tone : hum) fringes.hum_rates_rad.push_back(tone.rate_rad * real(block));

  FringeFit fit(std::move(fringes), counted_shape(segment, extremes));
  for (int step = 0; step < fringe_steps; ++step) fit.step();
  if (!(fit.rms() < most_fringe_rms)) return std::nullopt;
  fit.add_own_hum();
  for (int step = 0; step < fringe_steps; ++step) {
    fit.measure_noise();
    fit.step();
  }
  MeasuredSweep sweep = fit.sweep(segment.direction * fsr_hz / two_pi);
  // It is known only between the middles of the first and the last block.
  sweep.samples = {sweep.samples.begin + block / 2, sweep.samples.end - block / 2};
  return sweep;
}

}  // namespace etalon::fit
