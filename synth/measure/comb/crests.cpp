#include "synth/measure/comb/crests.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace etalon {
namespace {

/// Each maximum that may matter, by one pass with a stack of the summits not yet overtopped.
std::vector<Crest> prominent_tips(std::span<const double> values, double least) {
  struct Summit {
    std::size_t tip;
    double left_base;  // The lowest value between it and the summit before.
  };
  std::vector<Summit> open;
  std::vector<Crest> crests;
  double trough = values.front();  // The lowest value since the last open summit.
  const auto close_last = [&] {
    const Summit summit = open.back();
    open.pop_back();
    const double prominence = values[summit.tip] - std::max(summit.left_base, trough);
    if (prominence > least) crests.push_back({summit.tip, prominence});
    trough = std::min(trough, summit.left_base);
  };
  for (std::size_t i = 0; i < values.size(); ++i) {
    trough = std::min(trough, values[i]);
    if ((i > 0 && values[i] <= values[i - 1]) || (i + 1 < values.size() && values[i] < values[i + 1])) {
      continue;
    }
    while (!open.empty() && values[open.back().tip] < values[i]) close_last();
    open.push_back({i, trough});
    trough = values[i];
  }
  while (!open.empty()) close_last();
  return crests;
}

void find_half_points(std::span<const double> values, Crest& crest) {
  const double level = values[crest.tip] - crest.prominence / 2;
  std::size_t left = crest.tip;
  std::size_t right = crest.tip;
  while (left > 0 && values[left] >= level) --left;
  while (right + 1 < values.size() && values[right] >= level) ++right;
  crest.left = static_cast<double>(left) + (level - values[left]) / (values[left + 1] - values[left]);
  crest.right = static_cast<double>(right) - (level - values[right]) / (values[right - 1] - values[right]);
}

}  // namespace

std::vector<Crest> find_crests(std::span<const double> values) {
  if (values.size() < 3) return {};
  const auto [low, high] = std::ranges::minmax(values);
  // Rounding makes crests of its own on a level line.
  const double rounding = 1e-12 * std::max(std::abs(low), std::abs(high));
  std::vector<Crest> crests = prominent_tips(values, std::max(rounding, 1e-6 * (high - low)));
  if (crests.empty()) return {};
  const double least = std::ranges::max(crests, {}, &Crest::prominence).prominence / 200;
  std::erase_if(crests, [least](const Crest& crest) { return crest.prominence < least; });
  std::ranges::sort(crests, {}, &Crest::tip);
  for (Crest& crest : crests) find_half_points(values, crest);
  return crests;
}

std::vector<double> bin_means(std::span<const double> values, std::size_t bin) {
  std::vector<double> means(values.size() / bin);
  for (std::size_t i = 0; i < means.size(); ++i) {
    const std::span<const double> part = values.subspan(i * bin, bin);
    means[i] = std::accumulate(part.begin(), part.end(), 0.0) / static_cast<double>(bin);
  }
  return means;
}

double white_noise_of(std::span<const double> values) {
  if (values.size() < 5) return std::numeric_limits<double>::infinity();
  const std::size_t stride = (values.size() / 8192) | 1U;
  std::vector<double> sizes;
  for (std::size_t i = 4; i < values.size(); i += stride) {
    sizes.push_back(
        std::abs(values[i] - 4 * values[i - 1] + 6 * values[i - 2] - 4 * values[i - 3] + values[i - 4]));
  }
  // Normal noise has a median size of 0.6745 sigma and a mean size of 0.7979 sigma. The median is zero where
  // the noise is less than a digitiser's step.
  const double mean = std::accumulate(sizes.begin(), sizes.end(), 0.0) / static_cast<double>(sizes.size());
  const double median = middle_value(std::move(sizes));
  const double sigma = median > 1e-9 * mean ? median / 0.6745 : mean / 0.7979;
  return sigma / std::sqrt(70.0);  // A fourth difference has 70 times the variance.
}

double middle_value(std::vector<double> values) {
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::ranges::nth_element(values, middle);
  return values.size() % 2 == 1 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

}  // namespace etalon
