#include "synth/numerics/series.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace etalon::numerics {

double mean(std::span<const double> values) {
  return values.empty() ? 0 : std::reduce(values.begin(), values.end()) / real(values.size());
}

double rms(std::span<const double> values) {
  const double sum = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
  return values.empty() ? 0 : std::sqrt(sum / real(values.size()));
}

double quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto nth = values.begin() + std::lround(share * real(values.size() - 1));
  std::ranges::nth_element(values, nth);
  return *nth;
}

double median(std::vector<double> values) { return quantile(std::move(values), 0.5); }

std::vector<double> block_means(std::span<const double> values, std::size_t size) {
  std::vector<double> means(values.size() / size);
  for (std::size_t i = 0; i < means.size(); ++i) means[i] = mean(values.subspan(i * size, size));
  return means;
}

double interpolate(std::span<const double> values, double index) {
  const double within = std::clamp(index, 0.0, real(values.size() - 1));
  const auto below = static_cast<std::size_t>(within);
  const std::size_t above = std::min(below + 1, values.size() - 1);
  return values[below] + (values[above] - values[below]) * (within - real(below));
}

double white_noise(std::span<const double> values, std::size_t block) {
  const std::vector<double> means = block_means(values, block);
  std::vector<double> differences;
  for (std::size_t i = 4; i < means.size(); ++i) {
    differences.push_back(
        std::abs(means[i] - 4 * means[i - 1] + 6 * means[i - 2] - 4 * means[i - 3] + means[i - 4]));
  }
  // The median of whole codes is coarse, so it only serves to leave out the outliers before a mean is taken.
  constexpr double kept_sigmas = 3.5;
  constexpr double mean_size_sigmas = 0.7965;  // Of a normal variable that is cut off there.
  constexpr double variance_gain = 70;         // Of a fourth difference.
  const double rough = median(differences) / median_size_sigmas;
  std::erase_if(differences, [&](double difference) { return difference > kept_sigmas * rough; });
  return mean(differences) / mean_size_sigmas * std::sqrt(real(block) / variance_gain);
}

double smallest_step(std::span<const double> values) {
  double smallest = 0;
  for (std::size_t i = 1; i < values.size(); ++i) {
    const double step = std::abs(values[i] - values[i - 1]);
    if (step > 0 && (smallest == 0 || step < smallest)) smallest = step;
  }
  return smallest;
}

double quantisation_noise(double step) { return step / std::sqrt(12.0); }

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

double parabolic_peak(double before, double top, double after) {
  const double bend = 2 * top - before - after;
  return bend > 0 ? (after - before) / (2 * bend) : 0;
}

}  // namespace etalon::numerics
