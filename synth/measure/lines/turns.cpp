#include "synth/measure/lines/turns.hpp"

#include <cmath>

#include "synth/measure/lines/crests.hpp"

namespace etalon::lines {
namespace {

/// A piezo's hysteresis and a diode's ramp of power leave gaps and heights this unlike, and no more.
constexpr double like_gaps = 1.3;
constexpr double like_heights = 1.4;

double gap_before(std::span<const Resonance> lines, std::size_t i) {
  return lines[i].centre - lines[i - 1].centre;
}

/// Over half a period each way, as far as there are lines.
bool is_mirror(std::span<const Resonance> lines, std::size_t gap, std::size_t half) {
  for (std::size_t t = 0; t < half && t < gap && gap + t < lines.size(); ++t) {
    if (!within_ratio(lines[gap + t].height, lines[gap - 1 - t].height, like_heights)) return false;
    if (t > 0 && !within_ratio(gap_before(lines, gap + t), gap_before(lines, gap - t), like_gaps))
      return false;
  }
  return true;
}

}  // namespace

void leave_out_flyback(std::vector<Resonance>& lines) {
  constexpr double flyback_pace = 3;
  constexpr std::size_t fewest_lines = 3;
  const std::vector<double> centres = values_of(lines, &Resonance::centre);
  const double gap = usual_gap(centres);
  std::vector<double> widths;  // Of the lines that have room.
  for (std::size_t i = 1; i + 1 < lines.size(); ++i) {
    if (flyback_pace * std::min(gap_before(lines, i), gap_before(lines, i + 1)) > gap)
      widths.push_back(lines[i].width);
  }
  const auto is_narrow = [width = median(widths)](const Resonance& line) {
    return flyback_pace * line.width < width;
  };
  std::vector<Resonance> kept;
  for (auto at = lines.begin(); at != lines.end();) {
    const auto end = is_narrow(*at) ? std::find_if_not(at, lines.end(), is_narrow) : at + 1;
    const auto count = static_cast<std::size_t>(end - at);
    const bool crowded = flyback_pace * ((end - 1)->centre - at->centre) < gap * real(count - 1);
    if (count < fewest_lines || !crowded) kept.insert(kept.end(), at, end);
    at = end;
  }
  lines = std::move(kept);
}

std::vector<std::size_t> mirror_gaps(std::span<const Resonance> lines, const Pattern& pattern) {
  const std::size_t half = pattern.lines_a_period() / 2;
  if (half == 0 || pattern.lines_a_period() % 2 == 1) return {};
  for (std::size_t first = 1; first <= half; ++first) {
    std::vector<std::size_t> gaps;
    for (std::size_t gap = first; gap < lines.size(); gap += half) gaps.push_back(gap);
    const auto mirrors =
        std::ranges::count_if(gaps, [&](std::size_t gap) { return is_mirror(lines, gap, half); });
    // A sweep seldom turns within the skirts of a line, but that is where a doublet's other half lies.
    constexpr double doublet_widths = 3;
    const auto overlaps = std::ranges::count_if(
        gaps, [&](std::size_t gap) { return gap_before(lines, gap) < doublet_widths * lines[gap].width; });
    const bool three_in_four_mirror = 4 * mirrors >= 3 * std::ssize(gaps);
    const bool are_doublets = half == 1 && 3 * overlaps >= std::ssize(gaps);
    if (three_in_four_mirror && !are_doublets) return gaps;
  }
  return {};
}

std::optional<Repeat> repeat_within_a_sweep(std::span<const Resonance> lines, const Pattern& pattern) {
  // Of the period: half of it is the way back, and the ends hold no line.
  constexpr double least_share = 0.25;
  const Repeat whole = pattern.repeats[pattern.repeats.size() / 2];
  const double period = lines[whole.next].centre - lines[whole.line].centre;
  std::size_t first = 0;  // Of the run that ends at line i.
  for (std::size_t i = 1; i < lines.size(); ++i) {
    if (!within_ratio(lines[i].height, lines[i - 1].height, like_heights)) {
      first = i;
    } else if (i > first + 1 && !within_ratio(gap_before(lines, i), gap_before(lines, i - 1), like_gaps)) {
      first = i - 1;
    }
    const bool shorter = gap_before(lines, i) < period / 2;
    if (i >= first + 2 && shorter && lines[i].centre - lines[first].centre > least_share * period)
      return Repeat{i - 1, i};
  }
  return std::nullopt;
}

}  // namespace etalon::lines
