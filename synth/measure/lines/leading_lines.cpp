#include "synth/measure/lines/leading_lines.hpp"

#include <array>
#include <cmath>
#include <functional>
#include <iterator>

#include "synth/measure/lines/evidence.hpp"
#include "synth/measure/lines/weaker_lines.hpp"

// Where no other reason is given, a threshold here was tuned: on real traces, and on seeded ones of noise
// alone.

namespace etalon::lines {
namespace {

constexpr double likely_comb = 2.5;  // Evidence enough to prefer one set of crests to another.
constexpr double certain_comb = 12;  // Evidence enough to rule out noise.

/// The fewest of the most prominent crests that make a comb, since ripple under a comb is a comb as well.
Crests leading_comb(CrestSpan crests) {
  constexpr std::array shares{peer_share, 0.6, 0.5, 0.4, 0.3};
  constexpr double tallest_ripple = 0.4;
  const double tallest = greatest_prominence(crests);
  Crests comb;
  double best = likely_comb;
  for (const double share : shares) {
    Crests leading = at_least(crests, share * tallest);
    // Uneven lines may make a comb of every other one, which weaker ones then complete.
    if (!comb.empty() && (share < tallest_ripple || leading.size() > 2 * comb.size() + 1)) break;
    const double evidence = comb_evidence(leading);
    if (evidence <= best) continue;
    best = evidence;
    comb = std::move(leading);
  }
  return comb;
}

/// Cuts at the widest gap in prominence that is near a quarter to a half of the greatest.
Crests above_widest_gap(CrestSpan crests) {
  const double highest_cut = greatest_prominence(crests) / 2;
  const double lowest_cut = highest_cut / 2;
  const double negligible = lowest_cut / 2;
  std::vector<double> sizes = values_of(at_least(crests, negligible), &Crest::prominence);
  sizes.push_back(negligible);
  std::ranges::sort(sizes, std::greater{});
  double cut = lowest_cut;
  double widest = 0;
  for (std::size_t i = 0; i + 1 < sizes.size() && sizes[i] >= lowest_cut; ++i) {
    if (sizes[i + 1] > highest_cut || sizes[i] / sizes[i + 1] <= widest) continue;
    widest = sizes[i] / sizes[i + 1];
    cut = sizes[i];
  }
  return at_least(crests, cut);
}

/// How many crests of middling prominence lie among the leading ones. Noise has crests of every size.
double middling_crests(CrestSpan leading, CrestSpan crests) {
  constexpr double middling_share = 0.2;
  const CrestSpan among = between(crests, real(leading.front().tip), real(leading.back().tip + 1));
  const double tallest = greatest_prominence(leading);
  return real(at_least(among, middling_share * tallest).size()) -
         real(at_least(leading, peer_share * tallest).size());
}

/// Of three crests or more.
bool is_sinusoidal(CrestSpan crests) {
  constexpr double least_share_of_gap = 1.0 / 3;  // A sine is half as wide as its period.
  std::vector<double> shares;
  for (std::size_t i = 1; i < crests.size(); ++i) {
    shares.push_back(crests[i].width() / (crests[i].centre() - crests[i - 1].centre()));
  }
  return median(shares) > least_share_of_gap;
}

/// Stray reflections lay a ripple over a spectrum. Unlike noise it is bounded, so the few crests that tower
/// over it are resonances. Empty where there is no ripple, or nothing but ripple.
Crests above_ripple(CrestSpan crests, const Signal& signal) {
  constexpr double weakest_ripple = 1.0 / 12;
  constexpr double towering_ratio = 1.7;
  constexpr double weakest_line = 1.0 / 3;
  const Crests ripple = at_least(crests, weakest_ripple * greatest_prominence(crests));
  if (comb_evidence(ripple) < certain_comb || !is_sinusoidal(ripple)) return {};
  Crests towering;
  for (std::size_t i = 0; i < ripple.size(); ++i) {
    const Crest& before = ripple[i > 0 ? i - 1 : 1];
    const Crest& after = ripple[i + 1 < ripple.size() ? i + 1 : i - 1];
    const double lead =
        signal.values[ripple[i].tip] - std::max(signal.values[before.tip], signal.values[after.tip]);
    if (lead > (towering_ratio - 1) * std::max(before.prominence, after.prominence))
      towering.push_back(ripple[i]);
  }
  return at_least(towering, std::max(towering_ratio * median_of(ripple, &Crest::prominence),
                                     weakest_line * greatest_prominence(crests)));
}

bool many_steps_high(CrestSpan crests, const Signal& signal) {
  return std::ranges::min(crests, {}, &Crest::prominence).prominence > few_steps * signal.quantum;
}

/// Noise puts a crest into almost every gap of several samples, so each gap that has none counts against it.
double unbroken_evidence(CrestSpan leading, CrestSpan crests) {
  constexpr double least_gap = 6;
  constexpr double negligible_share = 0.1;
  const CrestSpan among = between(crests, real(leading.front().tip), real(leading.back().tip + 1));
  const bool unbroken =
      at_least(among, negligible_share * greatest_prominence(leading)).size() == leading.size();
  return unbroken && usual_gap(leading) >= least_gap ? real(leading.size()) : 0;
}

bool is_surely_comb(CrestSpan leading, CrestSpan followed, CrestSpan crests, const Signal& signal) {
  // Following a comb makes chance look regular, so what it adds must be more regular still.
  const double added = real(followed.size() - leading.size());
  const double spacing = std::max(comb_evidence(leading), comb_evidence(followed) - added);
  const double likeness = real(leading.size()) - 2 * middling_crests(leading, crests);
  if (!many_steps_high(leading, signal)) return spacing > certain_comb;
  return spacing + (std::max(likeness, 0.0) + unbroken_evidence(leading, crests)) > certain_comb;
}

}  // namespace

void discount_humps(Crests& crests, const Signal& signal) {
  constexpr double lowest_hump = 0.05;  // Of the tallest crest.
  constexpr double narrowest_hump = 12;
  constexpr double widest_rider = 0.25;  // Of its hump.
  // Hum on a broad resonance looks like riders on a hump, but it is weak and has no room between its crests.
  constexpr double sparse_riders_fill = 0.2;
  constexpr double weakest_sparse_rider = 0.03;
  constexpr double weakest_dense_rider = 0.2;
  const double tallest = greatest_prominence(crests);
  for (Crest& crest : crests) {
    if (crest.prominence < lowest_hump * tallest || crest.width() < narrowest_hump) continue;
    Crests riders;
    std::ranges::copy_if(
        between(crests, crest.left, crest.right), std::back_inserter(riders),
        [&crest](const Crest& other) { return other.width() < widest_rider * crest.width(); });
    riders = at_least(riders, greatest_prominence(riders) / 2);
    if (riders.size() < 2) continue;
    const Crest rider = std::ranges::max(riders, {}, &Crest::prominence);
    const bool sparse = rider.width() * real(riders.size()) < sparse_riders_fill * crest.width();
    if (rider.prominence < crest.prominence * (sparse ? weakest_sparse_rider : weakest_dense_rider)) continue;
    const Crest discounted{crest.tip, rider.prominence, real(crest.tip) - rider.width() / 2,
                           real(crest.tip) + rider.width() / 2};
    riders.insert(std::ranges::lower_bound(riders, crest.tip, {}, &Crest::tip), discounted);
    if (comb_evidence(riders) > 2 * likely_comb || (sparse && stands_clear(rider, signal)))
      crest = discounted;
  }
}

Crests leading_lines(CrestSpan crests, const Signal& signal) {
  if (crests.empty()) return {};
  const Crests comb = leading_comb(crests);
  Crests leading = comb.empty() ? above_widest_gap(crests) : continue_comb(comb, crests, signal);
  const bool sure = !comb.empty() && is_surely_comb(comb, leading, crests, signal);
  if (sure && !is_sinusoidal(leading)) return leading;
  if (Crests towering = above_ripple(crests, signal); !towering.empty()) {
    return comb_evidence(towering) > likely_comb ? continue_comb(towering, crests, signal) : towering;
  }
  if (sure) return leading;
  if (many_steps_high(leading, signal) &&
      fringe_evidence(leading, signal) + comb_evidence(comb) > certain_comb) {
    return leading;
  }
  const auto believed = [&signal](const Crest& crest) {
    return stands_clear(crest, signal) || is_smooth(crest, signal);
  };
  // Among thousands of crests of noise one may pass, so the tallest must, or one in a few.
  constexpr std::size_t most_to_poll = 100;
  constexpr std::size_t one_in = 3;
  const bool tallest_passes = believed(std::ranges::max(leading, {}, &Crest::prominence));
  if (!tallest_passes && leading.size() > most_to_poll) return {};
  const std::size_t candidates = leading.size();
  std::erase_if(leading, std::not_fn(believed));
  return tallest_passes || (leading.size() > 1 && one_in * leading.size() >= candidates) ? leading : Crests{};
}

}  // namespace etalon::lines
