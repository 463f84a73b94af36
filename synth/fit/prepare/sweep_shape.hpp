#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

// The laser's detuning along one slope is a weighted sum of fixed terms in the position, which runs from -1
// to 1: a constant, the position itself, decaying exponentials for the thermal lag after the turn, and then
// Chebyshev polynomials from the second degree up. A shape is the list of weights.

namespace etalon::fit {

inline constexpr std::size_t constant_term = 0;
inline constexpr std::size_t linear_term = 1;
inline constexpr std::size_t quadratic_term = 7;
inline constexpr std::size_t shape_terms = 14;  ///< Up to the eighth degree.

/// Fills `terms` with as many as it holds.
void sweep_terms(double position, std::span<double> terms);

[[nodiscard]] double shape_value(std::span<const double> shape, double position);

/// How large a term's weight may be expected to be, for a diode that tunes by twice `half_span` on a slope.
[[nodiscard]] double shape_sigma(std::size_t term, double half_span);

/// The smooth shape through values that are each known to `sigma`.
[[nodiscard]] std::vector<double> shape_through(std::span<const double> positions,
                                                std::span<const double> values, double sigma);

/// The same for a value that can be worked out at any position.
[[nodiscard]] std::vector<double> shape_through(const std::function<double(double)>& value_at, double sigma);

}  // namespace etalon::fit
