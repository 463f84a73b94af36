#pragma once

#include <optional>

#include "synth/fit/model/signal.hpp"
#include "synth/numerics/markov_noise.hpp"

namespace etalon::fit {

/// How far a detector's signal may stray from the model, beyond its white noise.
struct Misfit {
  double relative = 0;   ///< As a share of the signal's distance from its baseline.
  double floor = 0;      ///< As a share of the mean of that distance nearby.
  double jitter_hz = 0;  ///< How far a resonance may be from its place.
};

/// What one detector recorded along one sweep, in bins: one for each knot where there is light, and one for
/// several in the dark. With y a bin's distance from the baseline, and s^2 its white noise and floor,
///
///     residual = (asinh(relative * y / s) - asinh(relative * y_model / s)) / relative,
///
/// which is linear in the noise and logarithmic far above it, with unit variance throughout. Jitter moves
/// neighbouring residuals together, by the slope of the signal; they are whitened to undo that.
class Observation {
 public:
  /// `detunings_hz` are those of the knots, and `fsr_hz` is the least of the cavities'.
  Observation(const Record& record, std::size_t segment, std::size_t detector, const Grid& grid,
              const Array& detunings_hz, double fsr_hz);

  void assume(const Misfit& misfit);
  [[nodiscard]] const Misfit& misfit() const { return misfit_; }

  /// The y of a smoothed signal.
  [[nodiscard]] Array depths(const Array& at_knots) const;
  /// The reverse, as the mean signal in each bin.
  [[nodiscard]] Array levels(const Array& depths) const {
    return (baselines_ + polarity_ * depths) / widths_.max(1);
  }
  /// Whitened.
  [[nodiscard]] Array residuals(const Array& model_depths) const;
  /// The loss in each bin of the better of two models that have no resonances: darkness, and an even light.
  [[nodiscard]] Array null_loss() const;
  /// Turns the derivatives of a smoothed signal into those of what the residuals take off.
  [[nodiscard]] numerics::Matrix jacobian(const Table& at_knots, const Array& model_depths) const;
  /// How much of each bin's variance is misfit, and not white noise.
  [[nodiscard]] Array misfit_shares() const { return 1 - white_variances_ / sigmas(recorded).square(); }
  /// What the misfit adds to -2 log likelihood, beyond the residuals' loss.
  [[nodiscard]] double log_variances() const;

  std::size_t detector;
  Clipping clipping;
  // For each bin:
  Array recorded;  ///< The y.
  Array samples;
  Array times_s;
  Array detunings_hz;

 private:
  [[nodiscard]] Array binned(const Eigen::Ref<const Array>& at_knots) const;
  [[nodiscard]] Array compressed(const Array& depths) const;
  [[nodiscard]] Array sigmas(const Array& depths) const;

  double polarity_;
  std::vector<Eigen::Index> bin_ends_;
  Array widths_;  ///< In cells.
  Array baselines_;
  Array white_variances_;
  Array mean_depths_;
  Array slopes_per_hz_;
  Array jitter_memories_;

  Misfit misfit_;
  Array floors_;  ///< The s.
  Array targets_;
  std::optional<numerics::MarkovNoise> jitter_;
};

/// Each residual's share of the cost: its square near zero, and its logarithm far out.
[[nodiscard]] Array robust_loss(const Array& residuals);

}  // namespace etalon::fit
