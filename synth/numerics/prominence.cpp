#include "synth/numerics/prominence.hpp"

#include <algorithm>
#include <cmath>

#include "synth/numerics/series.hpp"

namespace etalon::numerics {
namespace {

/// By one pass, with a stack of the summits that are not yet overtopped.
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
  const auto share = [&](std::size_t below, std::size_t above) {
    return values[below] < level ? (level - values[below]) / (values[above] - values[below]) : 0;
  };
  crest.left = real(left) + share(left, left + 1);
  crest.right = real(right) - share(right, right - 1);
}

}  // namespace

std::vector<Crest> find_crests(std::span<const double> values) {
  if (values.size() < 3) return {};
  constexpr double rounding_of_doubles = 1e-12;  // Of the level.
  constexpr double rounding_of_files = 1e-6;     // Of the range: few files have more digits.
  const auto [low, high] = std::ranges::minmax(values);
  std::vector<Crest> crests =
      prominent_tips(values, std::max(rounding_of_doubles * std::max(std::abs(low), std::abs(high)),
                                      rounding_of_files * (high - low)));
  std::ranges::sort(crests, {}, &Crest::tip);
  for (Crest& crest : crests) find_half_points(values, crest);
  return crests;
}

Crest crest_within(std::span<const double> values, std::size_t first, std::size_t tip, std::size_t last) {
  const double base = std::max(std::ranges::min(Range{first, tip + 1}.of(values)),
                               std::ranges::min(Range{tip, last + 1}.of(values)));
  Crest crest{tip, values[tip] - base, real(tip), real(tip)};
  if (crest.prominence > 0) find_half_points(values, crest);
  return crest;
}

}  // namespace etalon::numerics
