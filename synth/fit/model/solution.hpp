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

/// One explanation of a record.
struct Solution {
  Stack stack;
  std::vector<Pass> passes;  ///< The first fixes the zero of detuning.
  Misfit misfit;
  bool drift_bends = false;
};

/// A signal on a scale where an error that is part noise and part a share of the signal has unit variance:
/// linear near the noise and logarithmic far above it.
inline double compressed(double signal, double sigma, double relative) {
  const double scaled = relative * signal / sigma;
  if (std::abs(scaled) < 0.03) return signal / sigma * (1 - square(scaled) / 6);
  return std::copysign(std::log(std::abs(scaled) + std::sqrt(1 + square(scaled))), scaled) / relative;
}

/// The detuning at each position. It is quicker than detuning_hz for many.
[[nodiscard]] std::vector<double> detunings_hz(const Pass& pass, std::span<const double> positions);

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
