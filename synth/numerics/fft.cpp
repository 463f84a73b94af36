#include "synth/numerics/fft.hpp"

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <functional>
#include <mutex>

#include "synth/numerics/series.hpp"

namespace etalon::numerics {
namespace {

/// Of FFTW's functions, only the execution of a plan may run in two threads at once.
std::mutex planner_mutex;

void transform_in_place(Spectrum& values, int sign) {
  if (values.empty()) return;
  auto* const data = reinterpret_cast<fftw_complex*>(values.data());
  std::unique_lock lock(planner_mutex);
  // A plan that heeded alignment would round differently from one run to the next.
  fftw_plan plan =
      fftw_plan_dft_1d(static_cast<int>(values.size()), data, data, sign, FFTW_ESTIMATE | FFTW_UNALIGNED);
  lock.unlock();
  fftw_execute(plan);
  lock.lock();
  fftw_destroy_plan(plan);
}

}  // namespace

Spectrum fourier_transform(Spectrum values) {
  transform_in_place(values, FFTW_FORWARD);
  return values;
}

Spectrum inverse_fourier_transform(Spectrum spectrum) {
  transform_in_place(spectrum, FFTW_BACKWARD);
  for (std::complex<double>& value : spectrum) value /= real(spectrum.size());
  return spectrum;
}

Spectrum padded_spectrum(std::span<const double> values, std::size_t size) {
  Spectrum padded(values.begin(), values.end());
  padded.resize(std::bit_ceil(std::max({size, values.size(), std::size_t{2}})));
  return fourier_transform(std::move(padded));
}

std::vector<double> convolution(std::span<const double> a, std::span<const double> b) {
  std::vector<double> sums(a.size() + b.size());
  Spectrum product = padded_spectrum(a, sums.size());
  std::ranges::transform(product, padded_spectrum(b, sums.size()), product.begin(), std::multiplies{});
  product = inverse_fourier_transform(std::move(product));
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = product[i].real();
  return sums;
}

}  // namespace etalon::numerics
