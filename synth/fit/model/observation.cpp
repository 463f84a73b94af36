#include "synth/fit/model/observation.hpp"

#include <algorithm>
#include <cmath>

#include "synth/fit/tuning.hpp"

namespace etalon::fit {
namespace {

/// A knot within this many sigmas of the baseline is dark. Noise alone lifts one in a hundred above it.
constexpr double dark_sigmas = 2.3;
/// A dark bin spans at most this share of the least FSR, so a line that the model adds there has a place.
constexpr double widest_bin_fsrs = 0.4;
/// Jitter forgets itself over this share of the least FSR: it moves a line and its doublet alike.
constexpr double jitter_memory_fsrs = 0.25;
/// Less than this changes nothing, and zero would divide.
constexpr double least_relative = 1e-5;

/// The values at the cells' centres, from their means: the model is evaluated at points.
Table sharpened(const Table& means, std::size_t cell_samples) {
  Table ordered = means.transpose();
  Eigen::Map<Array> values(ordered.data(), ordered.size());
  const Eigen::Index inner = values.size() - 2;
  const Array bends = values.head(inner) - 2 * values.segment(1, inner) + values.tail(inner);
  values.segment(1, inner) -= (1 - 1 / square(real(cell_samples))) / 24 * bends;
  return ordered.transpose();
}

/// In a clipped cell the model need only reach what was recorded.
Clipping clipping_of(const Detector& detector, const Grid& grid, const Table& recorded) {
  if (detector.clipped.empty()) return {};
  const Table clipped = grid.cell_means(detector.clipped);
  const Table unbounded = Table::Constant(recorded.rows(), recorded.cols(), INFINITY);
  return {(clipped < 0).select(recorded, -unbounded), (clipped > 0).select(recorded, unbounded)};
}

/// Of the smoothed signal. Neighbouring triangles share their noise: with this variance, sums of them come
/// out right.
Array white_variances(const Detector& detector, const Grid& grid) {
  const Array sums = detector.variances.empty() ? square(detector.noise) * grid.weights
                                                : grid.smooth(grid.cell_means(detector.variances));
  // A knot that begins a bridge may have no cell under it.
  return (sums / real(grid.cell_samples)).max(std::numeric_limits<double>::min());
}

/// Joins up to `most` knots that are dark and have dark neighbours.
std::vector<Eigen::Index> bin_ends(const Array& sigmas_from_baseline, double most) {
  const Eigen::Index count = sigmas_from_baseline.size();
  const auto is_dark = [&](Eigen::Index knot) {
    const Eigen::Index first = std::max<Eigen::Index>(knot - 1, 0);
    return sigmas_from_baseline.segment(first, std::min(knot + 2, count) - first).maxCoeff() < dark_sigmas;
  };
  std::vector<Eigen::Index> ends;
  for (Eigen::Index begin = 0; begin < count; begin = ends.back()) {
    Eigen::Index end = begin + 1;
    while (end < count && real(end + 1 - begin) <= most && is_dark(begin) && is_dark(end)) ++end;
    ends.push_back(end);
  }
  return ends;
}

}  // namespace

Observation::Observation(const Record& record, std::size_t segment, std::size_t detector_index,
                         const Grid& grid, const Array& knot_detunings_hz, double fsr_hz)
    : detector(detector_index), polarity_(record.detectors[detector].polarity()) {
  const Detector& seen = record.detectors[detector];
  const Background& background = record.segments[segment].backgrounds[detector];
  const Eigen::Index knots = grid.intervals();
  const Table cells = sharpened(grid.cell_means(seen.signal), grid.cell_samples);
  clipping = clipping_of(seen, grid, cells);

  const auto smoothed = [&](const Profile& profile) -> Array {
    return grid.weights *
           grid.samples.head(knots).unaryExpr([&](double sample) { return profile.at(sample); });
  };
  const Array baselines = smoothed(background.baseline);
  const Array knot_depths = polarity_ * (grid.smooth(cells) - baselines);
  const Array variances = white_variances(seen, grid);
  const double knot_hz = grid.hz_per_sample * real(grid.cell_samples * grid.cells);
  // The baseline is a low quantile, so the dark lies about a sigma above it.
  bin_ends_ = bin_ends((knot_depths / variances.sqrt() - 1), widest_bin_fsrs * fsr_hz / knot_hz);

  recorded = binned(knot_depths);
  widths_ = binned(grid.weights);
  baselines_ = binned(baselines);
  white_variances_ = binned(variances);
  mean_depths_ = binned(smoothed(background.mean_depth));
  const Array counts = binned(Array::Ones(knots));
  samples = binned(grid.samples.head(knots)) / counts;
  times_s = binned(grid.times_s.head(knots)) / counts;
  detunings_hz = binned(knot_detunings_hz.head(knots)) / counts;

  // A shift moves light from one side of a knot's triangle to the other.
  const Array sums = cells.rowwise().sum();
  Array slopes = Array::Zero(knots);
  slopes.tail(knots - 1) = sums.tail(knots - 1) - sums.head(knots - 1);
  slopes_per_hz_ = binned(slopes) / knot_hz;
  const Eigen::Index later = samples.size() - 1;
  jitter_memories_ = Array::Zero(samples.size());
  jitter_memories_.tail(later) =
      ((samples.head(later) - samples.tail(later)) * grid.hz_per_sample / (jitter_memory_fsrs * fsr_hz))
          .exp();
}

void Observation::assume(const Misfit& misfit) {
  misfit_ = misfit;
  misfit_.relative = std::max(misfit.relative, least_relative);
  floors_ = (white_variances_ + (misfit.floor * mean_depths_).square()).sqrt();
  targets_ = compressed(recorded);
  jitter_.reset();
  if (misfit.jitter_hz > 0)
    jitter_.emplace(misfit.jitter_hz * slopes_per_hz_ / sigmas(recorded), jitter_memories_);
}

Array Observation::binned(const Eigen::Ref<const Array>& at_knots) const {
  Array sums(bin_ends_.size());
  Eigen::Index knot = 0;
  for (Eigen::Index bin = 0; bin < sums.size(); ++bin) {
    double sum = at_knots[knot++];
    while (knot < bin_ends_[bin]) sum += at_knots[knot++];
    sums[bin] = sum;
  }
  return sums;
}

Array Observation::compressed(const Array& depths) const {
  const Array scaled = misfit_.relative * depths / floors_;
  const Array size = (scaled.abs() + (1 + scaled.square()).sqrt()).log() / misfit_.relative;
  return (scaled < 0).select(-size, size);
}

Array Observation::sigmas(const Array& depths) const {
  return (floors_.square() + (misfit_.relative * depths).square()).sqrt();
}

Array Observation::depths(const Array& at_knots) const { return polarity_ * (binned(at_knots) - baselines_); }

Array Observation::residuals(const Array& model_depths) const {
  numerics::Vector residuals = targets_ - compressed(model_depths);
  if (jitter_) jitter_->whiten(residuals);
  return residuals;
}

Array Observation::null_loss() const {
  const Array dark = robust_loss(residuals(Array::Zero(recorded.size())));
  const Array even = robust_loss(residuals(mean_depths_));
  return dark.sum() < even.sum() ? dark : even;
}

numerics::Matrix Observation::jacobian(const Table& at_knots, const Array& model_depths) const {
  const Array scales = polarity_ / sigmas(model_depths);
  numerics::Matrix result(scales.size(), at_knots.cols());
  for (Eigen::Index column = 0; column < result.cols(); ++column) {
    result.col(column) = scales * binned(at_knots.col(column));
  }
  if (jitter_) jitter_->whiten(result);
  return result;
}

double Observation::log_variances() const {
  return 2 * sigmas(recorded).log().sum() + (jitter_ ? jitter_->log_determinant() : 0);
}

Array robust_loss(const Array& residuals) {
  return robust_degrees * (1 + residuals.square() / robust_degrees).log();
}

}  // namespace etalon::fit
