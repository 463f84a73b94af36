#include "synth/measure/lines/crests.hpp"

#include <functional>
#include <iterator>

namespace etalon::lines {

Crests at_least(CrestSpan crests, double prominence) {
  Crests strong;
  std::ranges::copy_if(crests, std::back_inserter(strong),
                       [prominence](const Crest& crest) { return crest.prominence >= prominence; });
  return strong;
}

CrestSpan between(CrestSpan crests, double from, double to) {
  const auto tip = [](const Crest& crest) { return real(crest.tip); };
  const auto first = std::ranges::lower_bound(crests, from, {}, tip);
  return {first, std::ranges::lower_bound(first, crests.end(), to, {}, tip)};
}

double greatest_prominence(CrestSpan crests) {
  return crests.empty() ? 0 : std::ranges::max(crests, {}, &Crest::prominence).prominence;
}

numerics::Range piece_of(std::span<const double> values, std::size_t piece, std::size_t pieces) {
  return {piece * values.size() / pieces, (piece + 1) * values.size() / pieces};
}

std::vector<double> piece_medians(std::span<const double> values, std::size_t pieces) {
  std::vector<double> medians;
  for (std::size_t k = 0; k < pieces; ++k) {
    const std::span<const double> piece = piece_of(values, k, pieces).of(values);
    medians.push_back(median({piece.begin(), piece.end()}));
  }
  return medians;
}

// The median of the gaps, each weighted by its length.
double usual_gap(std::span<const double> positions) {
  if (positions.size() < 2) return 0;
  std::vector<double> gaps(positions.size() - 1);
  std::ranges::transform(positions.subspan(1), positions, gaps.begin(), std::minus{});
  std::ranges::sort(gaps);
  double covered = 0;
  for (const double gap : gaps) {
    covered += gap;
    if (2 * covered >= positions.back() - positions.front()) return gap;
  }
  return gaps.back();
}

double usual_gap(CrestSpan crests) {
  return usual_gap(values_of(crests, [](const Crest& crest) { return real(crest.tip); }));
}

}  // namespace etalon::lines
