#include "synth/fit/numerics/series.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <unsupported/Eigen/FFT>

namespace etalon::fit {
namespace {

/// Eigen's transform, unlike FFTW's planner, may be used from any thread.
std::vector<std::complex<double>> fourier_transform(const std::vector<std::complex<double>>& values) {
  std::vector<std::complex<double>> spectrum(values.size());
  Eigen::FFT<double>().fwd(spectrum.data(), values.data(), static_cast<Eigen::Index>(values.size()));
  return spectrum;
}

}  // namespace

double quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto nth = values.begin() + std::lround(share * real(values.size() - 1));
  std::ranges::nth_element(values, nth);
  return *nth;
}

std::vector<double> block_means(std::span<const double> values, std::size_t size) {
  std::vector<double> means(values.size() / size);
  for (std::size_t i = 0; i < means.size(); ++i) {
    const std::span<const double> block = values.subspan(i * size, size);
    means[i] = std::reduce(block.begin(), block.end()) / real(size);
  }
  return means;
}

double white_noise(std::span<const double> values, std::size_t block) {
  const std::vector<double> means = block_means(values, block);
  std::vector<double> differences;
  for (std::size_t i = 4; i < means.size(); ++i) {
    differences.push_back(
        std::abs(means[i] - 4 * means[i - 1] + 6 * means[i - 2] - 4 * means[i - 3] + means[i - 4]));
  }
  // A fourth difference has 70 times the variance, and half of a normal variable lies within 0.6745 sigma.
  const double rough = quantile(differences, 0.5) / 0.6745;
  // The median of whole codes is coarse. A normal variable within 3.5 sigma has a mean size of 0.7965 sigma.
  std::erase_if(differences, [&](double difference) { return difference > 3.5 * rough; });
  const double mean = std::reduce(differences.begin(), differences.end()) /
                      real(std::max<std::size_t>(differences.size(), 1));
  return mean / 0.7965 * std::sqrt(real(block) / 70);
}

Range best_run(std::span<const double> scores) {
  Range best;
  double best_sum = 0;
  std::size_t begin = 0;
  double sum = 0;
  for (std::size_t i = 0; i < scores.size(); ++i) {
    sum += scores[i];
    if (sum < 0) {
      sum = 0;
      begin = i + 1;
    } else if (sum >= best_sum) {
      best_sum = sum;
      best = {begin, i + 1};
    }
  }
  return best;
}

std::vector<std::complex<double>> padded_spectrum(std::span<const double> values, std::size_t size) {
  std::vector<std::complex<double>> padded(values.begin(), values.end());
  padded.resize(std::bit_ceil(std::max({size, values.size(), std::size_t{2}})));
  return fourier_transform(padded);
}

std::vector<double> self_convolution(std::span<const double> values) {
  std::vector<std::complex<double>> spectrum = padded_spectrum(values, 2 * values.size());
  for (std::complex<double>& line : spectrum) line = std::conj(line * line);
  spectrum = fourier_transform(spectrum);
  std::vector<double> sums(2 * values.size());
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = spectrum[i].real() / real(spectrum.size());
  return sums;
}

}  // namespace etalon::fit
