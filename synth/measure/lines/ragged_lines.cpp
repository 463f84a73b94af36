#include "synth/measure/lines/ragged_lines.hpp"

#include <cmath>

#include "synth/measure/lines/evidence.hpp"

namespace etalon::lines {
namespace {

/// Lobes are one group while each gap is within so many widths, and within a share of the pattern's own gaps.
struct Closeness {
  double widths;
  double share_of_gap;
};

/// At four widths the notch between equal Lorentzians is over a tenth. Broad fringes are all that near.
constexpr Closeness touching{4, 0.3};
/// Vibration takes the sweep over a line several times, and quickly, so its lobes are narrow and well apart.
constexpr Closeness shaken{25, 0.08};
/// Splittings that agree within this share are the same.
constexpr double same_splitting = 0.25;

/// A taller line's prominence and width take in those of its neighbours. These are its own.
Crests own_lobes(CrestSpan lines, const Signal& signal) {
  constexpr double reach_widths = 10;  // Further out, a baseline may fall away for reasons of its own.
  Crests lobes;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::size_t tip = lines[i].tip;
    const auto reach = static_cast<std::size_t>(reach_widths * std::max(lines[i].width(), 1.0));
    const std::size_t first = std::max(i > 0 ? lines[i - 1].tip : 0, tip - std::min(tip, reach));
    const std::size_t last =
        std::min(i + 1 < lines.size() ? lines[i + 1].tip : signal.values.size() - 1, tip + reach);
    lobes.push_back(numerics::crest_within(signal.values, first, tip, last));
  }
  return lobes;
}

std::vector<CrestSpan> close_groups(CrestSpan lobes, std::size_t samples, Closeness closeness) {
  constexpr double widest_ratio = 4;  // A far narrower lobe is another thing, such as a sawtooth's flyback.
  // The ends count, or a lone ragged line would have no gap to be close beside.
  std::vector<double> positions{0};
  for (const Crest& lobe : lobes) positions.push_back(real(lobe.tip));
  positions.push_back(real(samples));
  const double close = closeness.share_of_gap * usual_gap(positions);
  std::vector<CrestSpan> groups;
  std::size_t first = 0;
  double widest = 0;
  for (std::size_t i = 1; i <= lobes.size(); ++i) {
    widest = std::max(widest, lobes[i - 1].width());
    if (i < lobes.size()) {
      const double gap = real(lobes[i].tip - lobes[i - 1].tip);
      const double width = std::min(std::max(widest, lobes[i].width()),
                                    widest_ratio * std::min(lobes[i - 1].width(), lobes[i].width()));
      if (gap < close && gap < closeness.widths * width) continue;
    }
    groups.push_back(lobes.subspan(first, i - first));
    first = i;
    widest = 0;
  }
  return groups;
}

/// A cavity that is swept faster than it empties beats with the light that it holds: after the first lobe
/// come others, each lower and closer than the last.
bool rings(CrestSpan group, CrestSpan crests, const Signal& signal) {
  const auto height = [&signal](const Crest& crest) { return signal.values[crest.tip]; };
  const bool rightwards = height(group.front()) > height(group.back());
  const Crest& first = rightwards ? group.front() : group.back();
  const Crest& second = rightwards ? group[1] : group[group.size() - 2];
  const double gap = real(second.tip) - real(first.tip);
  // The beat's phase grows as the square of time, which makes the second gap about two thirds of the first.
  constexpr double nearest = 0.35;
  constexpr double furthest = 0.9;
  constexpr double weakest_third_lobe = 0.1;
  const auto lobe_between = [&](double one, double other) {
    return greatest_prominence(between(crests, std::min(one, other), std::max(one, other) + 1));
  };
  const double third = lobe_between(real(second.tip) + nearest * gap, real(second.tip) + furthest * gap);
  // Ripple and noise have lobes on both sides.
  const double ahead = lobe_between(real(first.tip) - nearest * gap, real(first.tip) - 2 * gap);
  return third > weakest_third_lobe * second.prominence && third < second.prominence && third > 2 * ahead;
}

/// Of two lobes or more: what vibration and noise make is not regular.
bool is_regular(CrestSpan group) {
  constexpr double least_width = 2;
  return median_of(group, &Crest::width) > least_width && 2 * comb_evidence(group) >= real(group.size() - 2);
}

/// Whether the groups of several lobes are true multiplets.
bool are_multiplets(const std::vector<CrestSpan>& groups, CrestSpan crests, const Signal& signal) {
  std::vector<CrestSpan> split;
  std::ranges::copy_if(groups, std::back_inserter(split), [](CrestSpan group) { return group.size() > 1; });
  const auto ringing =
      std::ranges::count_if(split, [&](CrestSpan group) { return rings(group, crests, signal); });
  if (split.empty() || 2 * ringing > std::ssize(split)) return false;
  if (groups.size() == 1) return is_regular(split.front());
  const auto splitting = [](CrestSpan group) {
    return real(group.back().tip - group.front().tip) / real(group.size() - 1);
  };
  const double usual = median_of(split, splitting);
  const double lobes = median_of(split, [](CrestSpan group) { return real(group.size()); });
  constexpr double least_alike_share = 0.6;
  const auto alike = std::ranges::count_if(split, [&](CrestSpan group) {
    return real(group.size()) == lobes && std::abs(splitting(group) - usual) <= same_splitting * usual + 1;
  });
  return static_cast<double>(alike) >= least_alike_share * real(groups.size());
}

/// Each has the tip of its tallest lobe, and spans those that reach half as high.
Crests each_joined(const std::vector<CrestSpan>& groups, const Signal& signal) {
  const auto height = [&signal](const Crest& crest) { return signal.values[crest.tip]; };
  Crests spans;
  for (const CrestSpan group : groups) {
    spans.push_back({std::ranges::max(group, {}, height).tip, 0, group.front().left, group.back().right});
  }
  Crests whole = own_lobes(spans, signal);
  for (std::size_t i = 0; i < whole.size(); ++i) {
    for (const Crest& lobe : groups[i]) {
      if (height(lobe) < height(whole[i]) - whole[i].prominence / 2) continue;
      whole[i].left = std::min(whole[i].left, lobe.left);
      whole[i].right = std::max(whole[i].right, lobe.right);
    }
  }
  return whole;
}

}  // namespace

Crests join_ragged_lines(CrestSpan lines, CrestSpan crests, const Signal& signal) {
  Crests lobes = own_lobes(lines, signal);
  std::erase_if(lobes, [](const Crest& lobe) { return lobe.prominence <= 0; });
  if (lobes.empty()) return {};
  const std::vector<CrestSpan> groups = close_groups(lobes, signal.values.size(), touching);
  if (groups.size() == lobes.size() || are_multiplets(groups, crests, signal)) return lobes;
  Crests whole = each_joined(groups, signal);
  // Once many lines are ragged, lobes that lie further out are likely to be of them too.
  constexpr double many = 0.25;
  const auto ragged = std::ranges::count_if(groups, [](CrestSpan group) { return group.size() > 1; });
  const std::vector<CrestSpan> wider = close_groups(whole, signal.values.size(), shaken);
  if (static_cast<double>(ragged) < many * real(groups.size()) || are_multiplets(wider, crests, signal))
    return whole;
  return each_joined(wider, signal);
}

}  // namespace etalon::lines
