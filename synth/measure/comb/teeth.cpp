#include "synth/measure/comb/teeth.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <limits>
#include <optional>

#include "synth/measure/comb/evidence.hpp"

namespace etalon {
namespace {

using Crests = std::vector<Crest>;
using CrestSpan = std::span<const Crest>;

constexpr double likely_comb = 2.5;  // Evidence enough to prefer one set of crests to another.
constexpr double certain_comb = 12;  // Evidence enough to rule out noise.
constexpr double peer_share = 0.7;   // A crest with this share of a resonance's prominence is one too.

Crests at_least(CrestSpan crests, double prominence) {
  Crests strong;
  std::ranges::copy_if(crests, std::back_inserter(strong),
                       [prominence](const Crest& crest) { return crest.prominence >= prominence; });
  return strong;
}

CrestSpan crests_between(CrestSpan crests, double from, double to) {
  const auto tip = [](const Crest& crest) { return static_cast<double>(crest.tip); };
  const auto first = std::ranges::lower_bound(crests, from, {}, tip);
  return {first, std::ranges::lower_bound(first, crests.end(), to, {}, tip)};
}

double greatest_prominence(CrestSpan crests) {
  return crests.empty() ? 0 : std::ranges::max(crests, {}, &Crest::prominence).prominence;
}

/// The tip is further above the surrounding signal than noise of that signal's spread would ever come. The
/// spread is taken over many widths, so it includes noise that is correlated.
bool stands_clear(const Crest& crest, std::span<const double> values, double quantum) {
  const auto reach = static_cast<std::size_t>(std::max(60 * crest.width(), 150.0));
  const std::size_t first = crest.tip - std::min(crest.tip, reach);
  const std::size_t last = std::min(values.size(), crest.tip + reach);
  const std::size_t stride = (last - first) / 400 + 1;
  std::vector<double> around;
  for (std::size_t i = first; i < last; i += stride) around.push_back(values[i]);
  if (around.size() < 16) return false;

  const auto half = static_cast<std::ptrdiff_t>(around.size() / 2);
  const double rise = middle_value({around.begin() + half, around.end()}) -
                      middle_value({around.begin(), around.begin() + half});
  const double slope = rise / static_cast<double>(half);
  for (std::size_t i = 0; i < around.size(); ++i) around[i] -= slope * static_cast<double>(i);
  const double level = middle_value(around);
  for (double& value : around) value = std::abs(value - level);
  const double sigma = std::max(middle_value(around) / 0.6745, 0.75 * quantum);

  const double baseline =
      level + slope * static_cast<double>(crest.tip - first) / static_cast<double>(stride);
  const double independent = std::min(static_cast<double>(around.size()),
                                      static_cast<double>(last - first) / std::max(crest.width(), 1.0));
  // The highest of n normal values, and a margin that grows as the spread itself becomes uncertain.
  const double bound =
      std::sqrt(2 * std::log(static_cast<double>(values.size()))) + 1.5 + 20 / std::sqrt(independent);
  return std::min(values[crest.tip] - baseline, crest.prominence) > bound * sigma;
}

/// The highest tooth on a hump of the baseline has the prominence and width of the hump. It is given those of
/// the teeth around it.
void discount_humps(Crests& crests, std::span<const double> values, double quantum) {
  const double tallest = greatest_prominence(crests);
  for (Crest& crest : crests) {
    if (crest.prominence < tallest / 20 || crest.width() < 12) continue;
    Crests riders;
    std::ranges::copy_if(crests_between(crests, crest.left, crest.right), std::back_inserter(riders),
                         [&crest](const Crest& other) { return other.width() < crest.width() / 4; });
    riders = at_least(riders, greatest_prominence(riders) / 2);
    if (riders.size() < 2) continue;
    const Crest rider = std::ranges::max(riders, {}, &Crest::prominence);
    // Hum on a broad resonance looks the same, but is weak and sinusoidal.
    const bool narrow = 5 * rider.width() * static_cast<double>(riders.size()) < crest.width();
    if (rider.prominence < crest.prominence * (narrow ? 0.03 : 0.2)) continue;
    const auto tip = static_cast<double>(crest.tip);
    const Crest discounted{crest.tip, rider.prominence, tip - rider.width() / 2, tip + rider.width() / 2};
    riders.insert(std::ranges::lower_bound(riders, crest.tip, {}, &Crest::tip), discounted);
    if (comb_evidence(riders) > 2 * likely_comb || (narrow && stands_clear(rider, values, quantum))) {
      crest = discounted;
    }
  }
}

/// The fewest of the most prominent crests that make a comb, since ripple under a comb is a comb as well.
Crests leading_comb(CrestSpan crests) {
  const double tallest = greatest_prominence(crests);
  Crests comb;
  double best = likely_comb;
  for (const double share : {peer_share, 0.6, 0.5, 0.4, 0.3}) {
    Crests leading = at_least(crests, share * tallest);
    // Uneven teeth may make a comb of every other one, which weaker ones then complete.
    if (!comb.empty() && (share < 0.4 || leading.size() > 2 * comb.size() + 1)) break;
    const double evidence = comb_evidence(leading);
    if (evidence <= best) continue;
    best = evidence;
    comb = std::move(leading);
  }
  return comb;
}

/// Cuts at the widest gap in prominence that is near a quarter to a half of the greatest.
Crests above_widest_gap(CrestSpan crests) {
  const double tallest = greatest_prominence(crests);
  std::vector<double> sizes{tallest / 8};
  for (const Crest& crest : at_least(crests, tallest / 8)) sizes.push_back(crest.prominence);
  std::ranges::sort(sizes, std::greater{});
  double cut = tallest / 4;
  double widest = 0;
  for (std::size_t i = 0; i + 1 < sizes.size() && sizes[i] >= tallest / 4; ++i) {
    if (sizes[i + 1] > tallest / 2 || sizes[i] / sizes[i + 1] <= widest) continue;
    widest = sizes[i] / sizes[i + 1];
    cut = sizes[i];
  }
  return at_least(crests, cut);
}

/// The median of the last few spacings. With fewer than two teeth there is none.
std::optional<double> recent_spacing(CrestSpan teeth) {
  std::vector<double> spacings;
  for (std::size_t i = teeth.size(); i > 1 && spacings.size() < 3; --i) {
    spacings.push_back(teeth[i - 1].centre() - teeth[i - 2].centre());
  }
  return spacings.empty() ? std::nullopt : std::optional(middle_value(spacings));
}

/// The crest that is where the next tooth is due, if it stands out from the ripple or noise around it.
std::optional<Crest> tooth_after(const Crest& tooth, double spacing, double limit, CrestSpan crests) {
  for (const double steps : {1.0, 2.0}) {
    const double due = tooth.centre() + steps * spacing;
    const CrestSpan near = crests_between(crests, due - spacing / 2, std::min(due + spacing / 2, limit));
    if (near.empty()) continue;
    const Crest& best = *std::ranges::max_element(near, {}, &Crest::prominence);
    const bool peer = best.prominence >= peer_share * tooth.prominence;
    const bool rivalled = std::ranges::any_of(
        crests_between(crests, best.centre() - spacing / 2, std::min(best.centre() + spacing / 2, limit)),
        [&best](const Crest& other) {
          return &other != &best && other.prominence > peer_share * best.prominence;
        });
    const bool alike = best.prominence > tooth.prominence / 3 && best.width() < 3 * tooth.width() &&
                       3 * best.width() > tooth.width();
    if (alike && (peer || (!rivalled && std::abs(best.centre() - due) < spacing / 5))) return best;
  }
  return std::nullopt;
}

/// Follows the comb from left to right, into its gaps and beyond its end.
Crests follow_comb(CrestSpan teeth, CrestSpan crests) {
  Crests followed;
  for (std::size_t i = 0; i < teeth.size(); ++i) {
    followed.push_back(teeth[i]);
    const double next = i + 1 < teeth.size() ? teeth[i + 1].centre() : std::numeric_limits<double>::max();
    while (true) {
      const std::optional<double> spacing = recent_spacing(
          followed.size() > 3 ? CrestSpan(followed) : teeth.first(std::min<std::size_t>(4, teeth.size())));
      if (!(spacing > 0.0)) break;
      const auto tooth = tooth_after(followed.back(), *spacing, next - 0.6 * *spacing, crests);
      // A lopsided crest has its tip far from its centre, so the limit alone does not keep tips in order.
      if (!tooth || tooth->tip <= followed.back().tip ||
          (i + 1 < teeth.size() && tooth->tip >= teeth[i + 1].tip)) {
        break;
      }
      followed.push_back(*tooth);
    }
  }
  return followed;
}

Crests mirrored(Crests crests, std::size_t samples) {
  const auto end = static_cast<double>(samples - 1);
  std::ranges::reverse(crests);
  for (Crest& crest : crests) {
    crest = {samples - 1 - crest.tip, crest.prominence, end - crest.right, end - crest.left};
  }
  return crests;
}

Crests whole_comb(CrestSpan leading, const Crests& crests, std::size_t samples) {
  const Crests rightwards = follow_comb(leading, crests);
  return mirrored(follow_comb(mirrored(rightwards, samples), mirrored(crests, samples)), samples);
}

/// How many crests of middling prominence lie among the teeth. Noise has crests of every size.
std::size_t middling_crests(CrestSpan teeth, CrestSpan crests) {
  const CrestSpan among = crests_between(crests, static_cast<double>(teeth.front().tip),
                                         static_cast<double>(teeth.back().tip + 1));
  const double tallest = greatest_prominence(teeth);
  return at_least(among, tallest / 5).size() - at_least(teeth, peer_share * tallest).size();
}

/// Noise, even a random walk, is rough on a scale well below the width of its crests.
bool few_and_smooth(CrestSpan teeth, CrestSpan crests, std::span<const double> values) {
  // Either end of the record may cut a fringe short.
  const bool alone = at_least(crests, greatest_prominence(teeth) / 10).size() <= teeth.size() + 2;
  if (teeth.size() > 6 || !alone || middling_crests(teeth, crests) > 2) return false;
  const Crest narrowest = std::ranges::min(teeth, {}, &Crest::width);
  if (narrowest.width() * 16 * static_cast<double>(teeth.size()) < static_cast<double>(values.size())) {
    return false;
  }
  const auto bin = static_cast<std::size_t>(std::max(1.0, narrowest.width() / 8));
  return greatest_prominence(teeth) > 70 * white_noise_of(bin_means(values, bin));
}

/// Of three crests or more.
bool is_sinusoidal(CrestSpan crests) {
  std::vector<double> shares;
  for (std::size_t i = 1; i < crests.size(); ++i) {
    shares.push_back(crests[i].width() / (crests[i].centre() - crests[i - 1].centre()));
  }
  return middle_value(shares) > 0.33;
}

/// Stray reflections lay a ripple over a spectrum. Unlike noise it is bounded, so the few crests that tower
/// over it are resonances. Empty where there is no ripple, or nothing but ripple.
Crests above_ripple(CrestSpan crests, std::span<const double> values) {
  const Crests ripple = at_least(crests, greatest_prominence(crests) / 12);
  if (comb_evidence(ripple) < certain_comb || !is_sinusoidal(ripple)) return {};
  std::vector<double> sizes;
  for (const Crest& crest : ripple) sizes.push_back(crest.prominence);
  const double least = std::max(1.7 * middle_value(sizes), greatest_prominence(crests) / 3);
  Crests towering;
  for (std::size_t i = 0; i < ripple.size(); ++i) {
    const Crest& before = ripple[i > 0 ? i - 1 : 1];
    const Crest& after = ripple[i + 1 < ripple.size() ? i + 1 : i - 1];
    const double lead = values[ripple[i].tip] - std::max(values[before.tip], values[after.tip]);
    if (lead > 0.7 * std::max(before.prominence, after.prominence)) towering.push_back(ripple[i]);
  }
  return at_least(towering, least);
}

/// Crests of a step or two of the digitiser are alike for want of other sizes.
bool many_steps_high(CrestSpan teeth, double quantum) {
  return std::ranges::min(teeth, {}, &Crest::prominence).prominence > 3 * quantum;
}

bool is_surely_comb(CrestSpan leading, CrestSpan teeth, CrestSpan crests, double quantum) {
  // Following a comb makes chance look regular, so what it adds must be more regular still.
  const auto added = static_cast<double>(teeth.size() - leading.size());
  const double spacing = std::max(comb_evidence(leading), comb_evidence(teeth) - added);
  const double likeness =
      static_cast<double>(leading.size()) - 2 * static_cast<double>(middling_crests(leading, crests));
  return spacing + (many_steps_high(leading, quantum) ? std::max(likeness, 0.0) : 0) > certain_comb;
}

}  // namespace

std::vector<Crest> find_teeth(std::span<const double> values, double quantum) {
  Crests crests = find_crests(values);
  if (crests.empty()) return {};
  discount_humps(crests, values, quantum);
  const Crests leading = leading_comb(crests);
  Crests teeth = leading.empty() ? above_widest_gap(crests) : whole_comb(leading, crests, values.size());
  const bool sure = !leading.empty() && is_surely_comb(leading, teeth, crests, quantum);
  if (sure && !is_sinusoidal(teeth)) return teeth;
  if (Crests towering = above_ripple(crests, values); !towering.empty()) {
    return comb_evidence(towering) > likely_comb ? whole_comb(towering, crests, values.size()) : towering;
  }
  if (sure) return teeth;
  if (many_steps_high(teeth, quantum) &&
      (fringe_evidence(teeth, values) + comb_evidence(leading) > certain_comb ||
       few_and_smooth(teeth, crests, values))) {
    return teeth;
  }
  if (!stands_clear(std::ranges::max(teeth, {}, &Crest::prominence), values, quantum)) return {};
  std::erase_if(teeth, [&](const Crest& crest) { return !stands_clear(crest, values, quantum); });
  return teeth;
}

}  // namespace etalon
