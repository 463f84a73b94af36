#include "synth/numerics/fft.hpp"

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <functional>
#include <map>
#include <memory>
#include <mutex>

#include "synth/numerics/series.hpp"

namespace etalon::numerics {
namespace {

/// Planning takes several times as long as a transform, so the plans for powers of two up to this are kept.
constexpr std::size_t largest_kept_plan = std::size_t{1} << 18U;

/// Of FFTW's functions, only the execution of a plan may run in two threads at once.
std::mutex planner_mutex;

using Plan = std::shared_ptr<std::remove_pointer_t<fftw_plan>>;

Plan plan_for(std::size_t size, int sign, fftw_complex* data) {
  static std::map<std::pair<std::size_t, int>, Plan> kept;
  const std::scoped_lock lock(planner_mutex);
  if (const auto found = kept.find({size, sign}); found != kept.end()) return found->second;
  // A plan that heeded alignment would round differently from one run to the next.
  Plan plan(fftw_plan_dft_1d(static_cast<int>(size), data, data, sign, FFTW_ESTIMATE | FFTW_UNALIGNED),
            [](fftw_plan done) {
              const std::scoped_lock destroying(planner_mutex);
              fftw_destroy_plan(done);
            });
  if (std::has_single_bit(size) && size <= largest_kept_plan) kept[{size, sign}] = plan;
  return plan;
}

void transform_in_place(Spectrum& values, int sign) {
  if (values.empty()) return;
  auto* const data = reinterpret_cast<fftw_complex*>(values.data());
  fftw_execute_dft(plan_for(values.size(), sign, data).get(), data, data);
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
