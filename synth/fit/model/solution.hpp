#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <stop_token>
#include <vector>

#include "synth/fit/model/stack.hpp"
#include "synth/fit/record/record.hpp"

namespace etalon::fit {

/// What every stage of a fit reads.
struct Task {
  Record record;
  Stack design;
  std::stop_token stop;
};

/// How far a jittering laser was from its smooth course while it crossed one resonance.
struct Nudge {
  std::size_t end_cell = 0;  ///< It holds from the end of the one before.
  double detuning_hz = 0;
};

/// The laser's pass along one strip, as the model has it.
struct Pass {
  std::size_t strip = 0;
  Range window;  ///< The cells that are fitted.
  std::vector<double> shape_hz;
  std::shared_ptr<const ShapePrior> prior;

  double log_gain = 0;
  double power_tilt = 0;
  double power_bow = 0;
  double offset = 0;
  double offset_tilt = 0;
  std::vector<Nudge> nudges;  ///< Over the whole strip, or none.

  [[nodiscard]] std::size_t nudge_at(std::size_t cell) const;
  [[nodiscard]] double nudge_hz(std::size_t nudge) const {
    return nudges.empty() ? 0 : nudges[nudge].detuning_hz;
  }

  [[nodiscard]] double power(double position) const {
    return 1 + (power_tilt + power_bow * position) * position;
  }
  [[nodiscard]] double dark(double position) const { return offset + offset_tilt * position; }
};

/// How far the signal may stray from the model, beyond its white noise.
struct Misfit {
  double relative = 0;  ///< As a share of the signal.
  double floor = 0;     ///< However many samples are averaged.
};

/// How the phases may change with time.
enum class Drift {
  if_measured,  ///< Steadily if there are passes in both directions, and otherwise not at all.
  steady,
  bending,
};

/// One explanation of a record.
struct Solution {
  Stack stack;
  std::vector<Pass> passes;  ///< The first fixes the zero of detuning.
  Misfit misfit;
  Drift drift = Drift::if_measured;
  bool drift_is_seen = false;  ///< The record itself shows one, so it may be of any size.
  double jitter_hz = 0;        ///< The spread of the nudges. There are none where it is 0.
};

/// A signal on a scale where an error that is part noise and part a share of the signal has unit variance:
/// linear near the noise and logarithmic far above it.
inline double compressed(double signal, double sigma, double relative) {
  const double scaled = relative * signal / sigma;
  if (std::abs(scaled) < 0.03) return signal / sigma * (1 - square(scaled) / 6);
  return std::copysign(std::log(std::abs(scaled) + std::sqrt(1 + square(scaled))), scaled) / relative;
}

/// The detuning at each position, nudges included. There are `per_cell` positions in each cell from the
/// first.
[[nodiscard]] std::vector<double> detunings_hz(const Pass& pass, std::span<const double> positions,
                                               std::size_t first_cell = 0, std::size_t per_cell = 1);

/// The model's signal in every cell of a pass's strip.
[[nodiscard]] std::vector<double> predict(const Task& task, const Stack& stack, const Pass& pass);

/// The cells that a pass's window may take in.
[[nodiscard]] Range widest_window(const Record& record, std::size_t strip);

/// A pass along a strip that has a ruler.
[[nodiscard]] Pass ruled_pass(const Record& record, std::size_t strip);

/// A pass along a strip that has none, starting from this shape.
[[nodiscard]] Pass free_pass(const Record& record, std::size_t strip, std::vector<double> shape_hz,
                             Range window);

/// Moves the zero of detuning to the middle of the first pass's window, leaving the signal as it is.
void recentre(const Record& record, Solution& solution);

}  // namespace etalon::fit
