#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

// Fourier transforms, by FFTW. They may be called from any thread.

namespace etalon::numerics {

using Spectrum = std::vector<std::complex<double>>;

/// Element k is the sum of values[i] * exp(-2 pi j i k / size).
[[nodiscard]] Spectrum fourier_transform(Spectrum values);

/// Undoes fourier_transform, factor and all.
[[nodiscard]] Spectrum inverse_fourier_transform(Spectrum spectrum);

/// The transform after padding with zeros to a power of two that is at least `size`.
[[nodiscard]] Spectrum padded_spectrum(std::span<const double> values, std::size_t size);

/// Element k is the sum of a[i] * b[k - i]. There are a.size() + b.size() of them.
[[nodiscard]] std::vector<double> convolution(std::span<const double> a, std::span<const double> b);

}  // namespace etalon::numerics
