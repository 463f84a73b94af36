#include "synth/measure/comb/evidence.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace etalon {
namespace {

/// How far something is from what its neighbours predict, and how finely that can be told.
struct Deviation {
  double size;
  double resolution = 0;
};

/// Order keeps deviations within some jitter, but for a share that turns of the sweep spoil. Chance gives
/// them a density of `chance` near zero.
double evidence_of_order(const std::vector<Deviation>& deviations, double chance) {
  constexpr double spoilt = 0.2;
  double best = 0;
  for (const double jitter : {0.01, 0.04, 0.12}) {
    double evidence = 0;
    for (const auto& [size, resolution] : deviations) {
      const double sigma = std::hypot(jitter, resolution);
      const double density =
          std::exp(-size * size / (2 * sigma * sigma)) / (sigma * std::sqrt(2 * std::numbers::pi));
      evidence += std::log(spoilt + (1 - spoilt) * density / chance);
    }
    best = std::max(best, evidence);
  }
  return best;
}

double evidence_of_level(const std::vector<double>& levels, std::span<const Crest> crests) {
  std::vector<Deviation> deviations;
  for (std::size_t i = 1; i + 1 < levels.size(); ++i) {
    deviations.push_back({(levels[i] - (levels[i - 1] + levels[i + 1]) / 2) / crests[i].prominence});
  }
  return evidence_of_order(deviations, 2.5);
}

}  // namespace

double comb_evidence(std::span<const Crest> crests) {
  std::vector<Deviation> deviations;
  for (std::size_t i = 2; i < crests.size(); ++i) {
    const double before = crests[i - 1].centre() - crests[i - 2].centre();
    const double after = crests[i].centre() - crests[i - 1].centre();
    const bool in_order = before > 0 && after > 0;
    deviations.push_back(in_order ? Deviation{std::log(after / before), 0.4 / before} : Deviation{INFINITY});
  }
  return evidence_of_order(deviations, 1);
}

double fringe_evidence(std::span<const Crest> crests, std::span<const double> values) {
  if (crests.size() < 4) return 0;
  std::vector<double> tips{values[crests.front().tip]};
  std::vector<double> troughs;
  std::vector<double> shares;
  for (std::size_t i = 1; i < crests.size(); ++i) {
    const std::span<const double> gap = values.subspan(crests[i - 1].tip, crests[i].tip - crests[i - 1].tip);
    tips.push_back(values[crests[i].tip]);
    troughs.push_back(std::ranges::min(gap));
    shares.push_back(crests[i].width() < 4 ? 0 : crests[i].width() / static_cast<double>(gap.size()));
  }
  // The rare extremes of noise are alike too, but they are narrow and far apart.
  if (middle_value(shares) < 0.1) return 0;
  // A clipped signal has one level that is steady.
  return 2 * std::min(evidence_of_level(tips, crests), evidence_of_level(troughs, crests));
}

}  // namespace etalon
