#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "synth/fit/numerics/matrix.hpp"

// The laser's detuning along one slope is a weighted sum of fixed terms in the position, which runs from -1
// to 1: a constant, the position itself, decaying exponentials for the thermal lag after the turn, and then
// Chebyshev polynomials from the second degree up. A shape is the list of weights, in hertz.

namespace etalon::fit {

inline constexpr std::size_t constant_term = 0;
inline constexpr std::size_t linear_term = 1;
inline constexpr std::size_t quadratic_term = 7;
inline constexpr std::size_t usual_terms = 14;  ///< Up to the eighth degree.

/// Fills `terms` with as many as it holds.
void sweep_terms(double position, std::span<double> terms);

[[nodiscard]] double detuning_hz(std::span<const double> shape, double position);

/// How large each weight may be expected to be, for a diode that tunes by twice `half_span_hz` on a slope.
[[nodiscard]] std::vector<double> shape_sigmas_hz(std::size_t terms, double half_span_hz);

/// What is believed of a shape before the etalon is seen. It says nothing of the constant.
struct ShapePrior {
  std::vector<double> mean_hz;
  Matrix information;
};

/// A prior that only keeps a shape smooth, about this mean.
[[nodiscard]] ShapePrior smooth_prior(std::vector<double> mean_hz);

/// The smooth shape through detunings that are each known to `sigma_hz`.
[[nodiscard]] std::vector<double> shape_through(std::span<const double> positions,
                                                std::span<const double> detunings_hz, double sigma_hz);

}  // namespace etalon::fit
