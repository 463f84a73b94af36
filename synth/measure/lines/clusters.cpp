#include "synth/measure/lines/clusters.hpp"

#include <cmath>

#include "synth/measure/lines/crests.hpp"

namespace etalon::lines {
namespace {

using numerics::Range;

/// Lines closer than this share of the usual gap are one cluster.
constexpr double cluster_share_of_gap = 0.3;
/// Clusters are further apart than lines, and so more even by chance: a few of them need more evidence.
/// Tuned, as the thresholds of period.cpp were.
constexpr double least_cluster_evidence = 5;

std::vector<Range> find_clusters(std::span<const Resonance> lines) {
  const std::vector<double> centres = values_of(lines, &Resonance::centre);
  const double close = cluster_share_of_gap * usual_gap(centres);
  std::vector<Range> clusters;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (i == 0 || centres[i] - centres[i - 1] >= close) clusters.push_back({i, i});
    ++clusters.back().end;
  }
  return clusters;
}

/// Its tallest line, moved to the middle of those that rival it: in a doublet, either may be the taller.
Resonance as_one_line(std::span<const Resonance> cluster) {
  Resonance line = std::ranges::max(cluster, {}, strength_of);
  double moment = 0;
  double total = 0;
  for (const Resonance& member : cluster) {
    const double weight = numerics::square(member.height / line.height);
    moment += weight * member.centre;
    total += weight;
  }
  line.centre = moment / total;
  return line;
}

std::optional<Pattern> find_pattern_of_clusters(const Stretch& stretch) {
  const std::vector<Range> clusters = find_clusters(stretch.lines);
  if (clusters.size() == stretch.lines.size()) return std::nullopt;
  const auto members = [&](std::size_t k) {
    return stretch.lines.subspan(clusters[k].begin, clusters[k].size());
  };
  std::vector<Resonance> wholes;
  wholes.reserve(clusters.size());
  for (std::size_t k = 0; k < clusters.size(); ++k) wholes.push_back(as_one_line(members(k)));
  std::optional<Pattern> pattern = find_pattern_of_lines({wholes, stretch.from, stretch.to});
  if (!pattern || pattern->evidence < least_cluster_evidence) return std::nullopt;
  for (Repeat& repeat : pattern->repeats) {
    const auto tallest = std::ranges::max_element(members(repeat.line), {}, strength_of);
    const double due = tallest->centre + wholes[repeat.next].centre - wholes[repeat.line].centre;
    const auto next = std::ranges::min_element(
        members(repeat.next), {}, [due](const Resonance& line) { return std::abs(line.centre - due); });
    repeat = {static_cast<std::size_t>(&*tallest - stretch.lines.data()),
              static_cast<std::size_t>(&*next - stretch.lines.data())};
  }
  return pattern;
}

/// `has_period` says that the lines are known to repeat, though perhaps sooner than was found.
std::optional<Pattern> find_pattern_of_tallest(const Stretch& stretch, bool has_period) {
  constexpr std::size_t neighbours = 3;  // On each side: enough to include one of the tallest family.
  const std::span<const Resonance> lines = stretch.lines;
  std::vector<Resonance> tallest;
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (!is_among_strongest(lines, i, neighbours, neighbours)) continue;
    tallest.push_back(lines[i]);
    places.push_back(i);
  }
  if (tallest.size() < 3 || tallest.size() == lines.size()) return std::nullopt;
  std::optional<Pattern> pattern = find_pattern_of_lines({tallest, stretch.from, stretch.to});
  if (!pattern || pattern->lines_a_period() > 1) return std::nullopt;
  for (Repeat& repeat : pattern->repeats) repeat = {places[repeat.line], places[repeat.next]};
  constexpr std::size_t fewest_lines = 8;    // Fewer, picked from many, may be evenly spaced by chance.
  constexpr double least_evidence_each = 2;  // Within a few percent in place, and a sixth in height.
  if (tallest.size() >= fewest_lines)
    return pattern->evidence >= least_evidence_each * real(tallest.size()) ? pattern : std::nullopt;
  // A few will do to show that a known period is a multiple, if the weaker lines mostly repeat with them.
  constexpr double least_place_evidence_each = 0.5;  // Gaps that differ by under a seventh.
  const double repeats = real(pattern->repeats.size());
  const bool subdivides = has_period && pattern->evidence >= least_evidence_each * repeats &&
                          pattern->evidence_over_shuffled >= least_place_evidence_each * (repeats - 1) &&
                          follow_repeat(stretch, pattern->repeats.front()).is_mostly_repeated();
  return subdivides ? pattern : std::nullopt;
}

}  // namespace

std::optional<Pattern> find_pattern(const Stretch& stretch) {
  constexpr double shorter = 0.75;  // Between the same period and half of it.
  std::optional<Pattern> shortest = find_pattern_of_lines(stretch);
  const auto keep_if_shorter = [&](std::optional<Pattern> pattern) {
    if (pattern && (!shortest || pattern->period(stretch.lines) < shorter * shortest->period(stretch.lines)))
      shortest = std::move(pattern);
  };
  keep_if_shorter(find_pattern_of_clusters(stretch));
  keep_if_shorter(find_pattern_of_tallest(stretch, shortest.has_value()));
  return shortest;
}

}  // namespace etalon::lines
