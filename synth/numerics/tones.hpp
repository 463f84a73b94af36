#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

namespace etalon::numerics {

/// A steady tone: the real part of amplitude * exp(j * rate * index).
struct Tone {
  double rate_rad = 0;  ///< For each index.
  std::complex<double> amplitude;
};

/// The tones, strongest first, whose amplitude is at least `least` and that stand well above the rest of the
/// spectrum. Only values whose `usable` is 1 count; the others have 0.
[[nodiscard]] std::vector<Tone> find_tones(std::span<const double> values, std::span<const double> usable,
                                           double least);

/// The same where every value counts.
[[nodiscard]] std::vector<Tone> find_tones(std::span<const double> values, double least = 0);

/// A tone that was found in block_means(values, block), as it is in the values themselves.
[[nodiscard]] Tone before_block_means(const Tone& tone, std::size_t block);

/// Adds the tone to each of `values`.
void add_tone(const Tone& tone, std::span<double> values);

}  // namespace etalon::numerics
