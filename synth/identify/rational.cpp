#include "synth/identify/rational.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "synth/numerics/parallel.hpp"

namespace etalon {
namespace {

std::size_t count_peaks(const std::vector<std::complex<double>>& errors) {
  double highest = 0;
  double energy = 0;
  double roughness = 0;
  for (std::size_t k = 1; k < errors.size(); ++k) {
    highest = std::max(highest, std::norm(errors[k]));
    energy += std::norm(errors[k]);
    roughness += std::norm(errors[k] - errors[k - 1]);
  }
  // White noise has a roughness of twice its energy, and no point far above the rest.
  constexpr double least_noise_roughness = 1.7;
  constexpr double highest_noise_power = 25;  // Over the mean: one point in exp(25) reaches it.
  if (roughness > least_noise_roughness * energy &&
      highest * static_cast<double>(errors.size()) < highest_noise_power * energy) {
    return 0;
  }
  // Shares of the highest. They differ so that a ragged peak counts once.
  constexpr double peak_begins = 0.3;
  constexpr double peak_ends = 0.1;
  std::size_t peaks = 0;
  bool on_peak = false;
  for (const std::complex<double> error : errors) {
    const bool high = std::norm(error) > highest * (on_peak ? peak_ends : peak_begins);
    if (high && !on_peak) ++peaks;
    on_peak = high;
  }
  return peaks;
}

}  // namespace

std::complex<double> z_at(double detuning_hz, double period_hz) {
  return std::polar(1.0, 2 * std::numbers::pi * detuning_hz / period_hz);
}

std::complex<double> Rational::at(double detuning_hz) const {
  const std::complex<double> z = z_at(detuning_hz, period_hz);
  std::complex<double> sum = constant;
  for (std::size_t j = 0; j < poles.size(); ++j) sum += residues[j] * partial_fraction(z, poles[j]);
  return sum;
}

std::vector<std::complex<double>> errors_of(const Rational& function, const Response& target) {
  constexpr std::size_t terms_worth_a_thread = 1U << 20U;
  const std::size_t block = terms_worth_a_thread / (function.poles.size() + 1);
  std::vector<std::complex<double>> errors(target.points());
  numerics::for_each_index((errors.size() + block - 1) / block, [&](std::size_t part) {
    for (std::size_t k = part * block; k < std::min((part + 1) * block, errors.size()); ++k) {
      errors[k] = function.at(target.detuning_hz[k]) - target.field[k];
    }
  });
  return errors;
}

FitQuality quality_of(std::size_t order, const std::vector<std::complex<double>>& errors,
                      const Response& target) {
  const auto points = static_cast<double>(target.points());
  const std::complex<double> mean = std::reduce(target.field.begin(), target.field.end()) / points;
  // A constant target has no variation to explain, so this share of its power has to serve as the measure.
  constexpr double least_variation = 1e-12;
  double variation = 0;
  double sum = 0;
  for (std::size_t k = 0; k < errors.size(); ++k) {
    variation += std::norm(target.field[k] - mean) + least_variation * std::norm(mean);
    sum += std::norm(errors[k]);
  }
  return {order, sum / points, std::sqrt(sum / variation), count_peaks(errors)};
}

}  // namespace etalon
