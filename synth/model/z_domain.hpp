#pragma once

#include <complex>
#include <cstddef>
#include <optional>
#include <vector>

#include "synth/model/etalon.hpp"

namespace etalon {

/// coefficient * z^-delay. The delay is whole only where the lengths are multiples of the unit.
struct Term {
  double delay;
  std::complex<double> coefficient;  ///< Real, unless the etalon has phases.
};

/// The transfer function as Iftikhar, Khan and Cheema write it. z^-1 is one pass of a unit of optical length,
/// and each sum is in rising order of delay.
struct TransferFunction {
  std::vector<Term> numerator;
  std::vector<Term> denominator;
};

/// Where z = 1 lies.
enum class ZOrigin {
  /// Every round trip is +1 there, so that all coefficients are positive, as the paper prints them.
  antiresonance,
  /// Zero detuning, where every round trip is -1: a term of k cavities has the sign (-1)^k.
  resonance,
};

/// Lengths without a common unit give 2^n terms, so there has to be a limit.
inline constexpr std::size_t most_transfer_terms = 1U << 16U;

/// Applies the subset rule: each subset of the cavities gives one term, delayed by their round trips, whose
/// coefficient is the product of the reflectors at the two ends of each run of neighbours. Terms of equal
/// delay are added together. Nothing beyond most_transfer_terms.
[[nodiscard]] std::optional<TransferFunction> transfer_function(const Etalon& etalon, double unit_m,
                                                                ZOrigin origin);

}  // namespace etalon
