#include "synth/measure/lines/evidence.hpp"

#include <array>
#include <cmath>

namespace etalon::lines {
namespace {

constexpr double flicker_steps = 0.75;  // The least spread: a signal between two codes flickers by one.

/// How far something is from what its neighbours predict, and how finely that can be told.
struct Deviation {
  double size;
  double resolution = 0;
};

/// Order keeps deviations within some jitter, but for a share that turns of the sweep spoil. Chance gives
/// them a density of `chance` near zero.
double evidence_of_order(const std::vector<Deviation>& deviations, double chance) {
  constexpr double spoilt = 0.2;
  constexpr std::array jitters{0.01, 0.04, 0.12};  // A laser's sweep, a good piezo's and a poor one's.
  double best = 0;
  for (const double jitter : jitters) {
    double evidence = 0;
    for (const auto& [size, resolution] : deviations) {
      evidence +=
          std::log(spoilt + (1 - spoilt) * normal_density(size, std::hypot(jitter, resolution)) / chance);
    }
    best = std::max(best, evidence);
  }
  return best;
}

double evidence_of_level(const std::vector<double>& levels, CrestSpan crests) {
  constexpr double chance_density = 2.5;  // The tips of noise scatter by about a sixth of their prominence.
  std::vector<Deviation> deviations;
  for (std::size_t i = 1; i + 1 < levels.size(); ++i) {
    deviations.push_back({(levels[i] - (levels[i - 1] + levels[i + 1]) / 2) / crests[i].prominence});
  }
  return evidence_of_order(deviations, chance_density);
}

numerics::Range round_about(const Crest& crest, double reach, std::size_t samples) {
  const auto whole = static_cast<std::size_t>(reach);
  return {crest.tip - std::min(crest.tip, whole), std::min(samples, crest.tip + whole)};
}

}  // namespace

double normal_density(double value, double sigma) {
  return std::exp(-numerics::square(value / sigma) / 2) / (sigma * std::sqrt(numerics::two_pi));
}

double sample_noise(std::span<const double> values, double quantum) {
  constexpr std::size_t piece = 512;  // Sixteen of them give the noise to a few percent.
  constexpr std::size_t pieces = 16;
  std::vector<double> spread;
  if (values.size() > pieces * piece) {
    for (std::size_t k = 0; k < pieces; ++k) {
      spread.push_back(numerics::white_noise(values.subspan(k * (values.size() / pieces), piece), 1));
    }
  }
  return std::max(spread.empty() ? numerics::white_noise(values, 1) : median(spread),
                  numerics::quantisation_noise(quantum));
}

bool stands_clear(const Crest& crest, const Signal& signal) {
  constexpr double reach_widths = 60;  // Enough for the spread to include noise as broad as the crest.
  constexpr double least_reach = 150;
  constexpr std::size_t most_values = 400;
  constexpr std::size_t fewest_values = 16;
  const std::span<const double> values = signal.values;
  const numerics::Range near =
      round_about(crest, std::max(reach_widths * crest.width(), least_reach), values.size());
  const std::size_t stride = near.size() / most_values + 1;
  std::vector<double> around;
  for (std::size_t i = near.begin; i < near.end; i += stride) around.push_back(values[i]);
  if (around.size() < fewest_values) return false;

  // A baseline may bend, over many widths.
  constexpr double piece_widths = 10;
  constexpr double most_pieces = 6;
  const double pieces =
      std::clamp(real(near.size()) / (piece_widths * std::max(crest.width(), least_reach / reach_widths)),
                 2.0, most_pieces);
  const std::vector<double> levels = piece_medians(around, static_cast<std::size_t>(pieces));
  const auto level_at = [&levels, per_value = real(levels.size()) / real(around.size())](double i) {
    const double place = (i + 0.5) * per_value - 0.5;
    const auto before = static_cast<std::size_t>(std::clamp(place, 0.0, real(levels.size() - 2)));
    return std::lerp(levels[before], levels[before + 1], place - real(before));
  };
  const double baseline = level_at(real(crest.tip - near.begin) / real(stride));
  for (std::size_t i = 0; i < around.size(); ++i) around[i] = std::abs(around[i] - level_at(real(i)));
  const double sigma =
      std::max(median(around) / numerics::median_size_sigmas, flicker_steps * signal.quantum);

  const double independent = std::min(real(around.size()), real(near.size()) / std::max(crest.width(), 1.0));
  // The highest of n normal values, and a margin that grows as the spread itself becomes uncertain. Tuned:
  // noise of any memory passed none.
  constexpr double margin = 1.5;
  constexpr double margin_of_one_value = 20;
  const double bound =
      std::sqrt(2 * std::log(real(values.size()))) + margin + margin_of_one_value / std::sqrt(independent);
  return std::min(values[crest.tip] - baseline, crest.prominence) > bound * sigma;
}

bool is_smooth(const Crest& crest, const Signal& signal) {
  constexpr double blocks_a_width = 8;
  constexpr double reach_widths = 5;
  constexpr double least_ratio = 65;  // A random walk's crests have about 25, and a noiseless line over 300.
  constexpr std::size_t fewest_blocks = 20;
  const auto block = static_cast<std::size_t>(std::max(1.0, crest.width() / blocks_a_width));
  const numerics::Range near = round_about(crest, reach_widths * crest.width(), signal.values.size());
  if (near.size() < fewest_blocks * block) return false;
  const double roughness = std::max(numerics::white_noise(near.of(signal.values), block),
                                    numerics::quantisation_noise(signal.quantum));
  return crest.prominence > least_ratio * roughness / std::sqrt(real(block)) &&
         crest.prominence > few_steps * signal.quantum;
}

double comb_evidence(CrestSpan crests) {
  constexpr double resolution_samples = 0.4;  // Of a difference of two gaps.
  std::vector<Deviation> deviations;
  for (std::size_t i = 2; i < crests.size(); ++i) {
    const double before = crests[i - 1].centre() - crests[i - 2].centre();
    const double after = crests[i].centre() - crests[i - 1].centre();
    const bool in_order = before > 0 && after > 0;
    deviations.push_back(in_order ? Deviation{std::log(after / before), resolution_samples / before}
                                  : Deviation{INFINITY});
  }
  return evidence_of_order(deviations, 1);
}

double fringe_evidence(CrestSpan crests, const Signal& signal) {
  // The rare extremes of noise are alike too, but they are narrow and far apart.
  constexpr double least_width = 2.5;
  constexpr double least_share_of_gap = 0.1;
  constexpr std::size_t fewest_fringes =
      4;  // They have three troughs, of which the middle one can be judged.
  if (crests.size() < fewest_fringes) return 0;
  std::vector<double> tips{signal.values[crests.front().tip]};
  std::vector<double> troughs;
  std::vector<double> shares;
  for (std::size_t i = 1; i < crests.size(); ++i) {
    const std::span<const double> gap = numerics::Range{crests[i - 1].tip, crests[i].tip}.of(signal.values);
    tips.push_back(signal.values[crests[i].tip]);
    troughs.push_back(std::ranges::min(gap));
    shares.push_back(crests[i].width() < least_width ? 0 : crests[i].width() / real(gap.size()));
  }
  if (median(shares) < least_share_of_gap) return 0;
  // A clipped signal has one level that is steady.
  return 2 * std::min(evidence_of_level(tips, crests), evidence_of_level(troughs, crests));
}

}  // namespace etalon::lines
