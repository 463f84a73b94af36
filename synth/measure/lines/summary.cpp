#include "synth/measure/lines/summary.hpp"

#include <cmath>

#include "synth/measure/lines/clusters.hpp"
#include "synth/measure/lines/crests.hpp"
#include "synth/measure/lines/period.hpp"
#include "synth/measure/lines/turns.hpp"
#include "synth/measure/slopes.hpp"
#include "synth/model/units.hpp"
#include "synth/numerics/polynomial.hpp"

namespace etalon::lines {
namespace {

using numerics::Range;

/// The resonances of one slope. Their centres are measured from its start, so that they rise whichever way it
/// runs.
struct Sweep {
  std::vector<Resonance> lines;
  double start = 0;      ///< On the axis.
  double direction = 1;  ///< Of the axis.
  double length = 0;
  std::optional<Pattern> pattern;
  numerics::Range samples;

  [[nodiscard]] Stretch stretch() const { return {lines, 0, length}; }
  [[nodiscard]] double on_axis(std::size_t line) const { return start + direction * lines[line].centre; }
  [[nodiscard]] double period_of(Repeat repeat) const {
    return lines[repeat.next].centre - lines[repeat.line].centre;
  }
};

/// Cuts the ranges where `sweep` turns, and leaves out a sawtooth's flyback. False if it has no slope.
bool cut_at_turns(std::vector<Range>& ranges, std::span<const double> sweep) {
  constexpr double least_swing = 0.3;  // Less is a stub, whose pace says little.
  constexpr double flyback_pace = 4;   // Times that of the longest slope.
  const std::vector<Slope> slopes = find_slopes(sweep);
  if (slopes.size() < 2) return !slopes.empty();
  const auto pace = [](const Slope& slope) { return slope.swing / real(slope.samples()); };
  const auto whole_samples = [](const Slope& slope) {
    return slope.swing > least_swing ? slope.samples() : 0;
  };
  const double flyback = flyback_pace * pace(std::ranges::max(slopes, {}, whole_samples));
  std::vector<Range> cut;
  for (const Range& range : ranges) {
    for (auto slope = std::ranges::upper_bound(slopes, range.begin, {}, &Slope::end);
         slope != slopes.end() && slope->begin < range.end; ++slope) {
      if (pace(*slope) <= flyback)
        cut.push_back({std::max(range.begin, slope->begin), std::min(range.end, slope->end)});
    }
  }
  ranges = std::move(cut);
  return true;
}

/// A resonance that lies on a turn belongs to neither slope.
Sweep sweep_over(Range range, std::span<const Resonance> in_samples, std::span<const double> axis) {
  const double span = axis[range.end - 1] - axis[range.begin];
  Sweep sweep{.start = axis[range.begin],
              .direction = span < 0 ? -1.0 : 1.0,
              .length = std::abs(span),
              .samples = range};
  for (auto at = std::ranges::lower_bound(in_samples, real(range.begin), {}, &Resonance::centre);
       at != in_samples.end() && at->centre < real(range.end); ++at) {
    const double first = at->centre - at->width / 2;
    const double last = at->centre + at->width / 2;
    if ((range.begin > 0 && first < real(range.begin)) || (range.end < axis.size() && last > real(range.end)))
      continue;
    const auto [near, far] = std::minmax({std::max(first, 0.0), std::min(last, real(axis.size() - 1))});
    Resonance line = *at;
    line.centre = sweep.direction * (numerics::interpolate(axis, at->centre) - sweep.start);
    line.width *=
        std::abs(numerics::interpolate(axis, far) - numerics::interpolate(axis, near)) / (far - near);
    if (line.width > 0 && std::isnormal(line.height)) sweep.lines.push_back(line);
  }
  std::ranges::sort(sweep.lines, {}, &Resonance::centre);
  return sweep;
}

/// A sine's pace changes too fast near its turns to be followed in time, but its lines are even along the
/// ramp. Nothing where the ramp is straight.
std::optional<Pattern> pattern_along_ramp(const Sweep& sweep, std::span<const double> axis,
                                          std::span<const double> ramp) {
  constexpr int degree = 5;            // Follows half a sine to 0.01 % of its swing.
  constexpr double least_bend = 0.03;  // Of the swing. A sine has 0.1.
  if (sweep.lines.size() < 3) return std::nullopt;
  const std::vector<double> levels = numerics::fitted_polynomial(sweep.samples.of(ramp), degree);
  const std::span<const double> places = sweep.samples.of(axis);
  std::vector<Resonance> lines = sweep.lines;
  double bend = 0;
  for (Resonance& line : lines) {
    const auto at = std::ranges::partition_point(
        places, [&](double place) { return sweep.direction * (place - sweep.start) < line.centre; });
    const double level = numerics::interpolate(levels, static_cast<double>(at - places.begin()));
    const double along = sweep.length * (level - levels.front()) / (levels.back() - levels.front());
    bend = std::max(bend, std::abs(along - line.centre));
    line.centre = along;
  }
  const bool usable = std::isfinite(bend) && bend > least_bend * sweep.length &&
                      std::ranges::is_sorted(lines, {}, &Resonance::centre);
  return usable ? find_pattern({lines, 0, sweep.length}) : std::nullopt;
}

/// Cuts midway in each gap, which is given by the line that follows it.
std::vector<Sweep> cut_at_gaps(const Sweep& whole, std::vector<std::size_t> gaps) {
  std::vector<Sweep> parts;
  gaps.push_back(whole.lines.size());
  std::size_t first = 0;
  double from = 0;
  for (const std::size_t gap : gaps) {
    const double to =
        gap < whole.lines.size() ? (whole.lines[gap - 1].centre + whole.lines[gap].centre) / 2 : whole.length;
    Sweep part{
        .start = whole.start + whole.direction * from, .direction = whole.direction, .length = to - from};
    for (; first < gap; ++first) part.lines.emplace_back(whole.lines[first]).centre -= from;
    part.pattern = find_pattern(part.stretch());
    parts.push_back(std::move(part));
    from = to;
  }
  return parts;
}

/// For a record with no ramp. True if what repeats in it may be the sweep itself.
bool allow_for_turns(std::vector<Sweep>& sweeps) {
  Sweep& whole = sweeps.front();
  if (!whole.pattern) return false;
  if (whole.lines.size() == 2) {
    whole.pattern.reset();
    return true;
  }
  if (whole.pattern->lines_a_period() == 1) return false;
  if (const auto repeat = repeat_within_a_sweep(whole.lines, *whole.pattern)) {
    whole.pattern = follow_repeat(whole.stretch(), *repeat);
    // Slopes of three lines or more repeat two in three of them. Fewer than half came by chance.
    if (2 * whole.pattern->repeats.size() < whole.lines.size()) whole.pattern.reset();
    return false;
  }
  std::vector<std::size_t> gaps = mirror_gaps(whole.lines, *whole.pattern);
  if (gaps.empty()) return false;
  sweeps = cut_at_gaps(whole, std::move(gaps));
  return true;
}

/// Keeps the patterns that agree with the best supported, if their slopes hold at least half of the
/// resonances.
void keep_agreeing_patterns(std::vector<Sweep>& sweeps) {
  constexpr double widest_ratio = 1.5;  // A ramp's two slopes differ by less, and a multiple by more.
  const auto period = [](const Sweep& sweep) {
    return sweep.pattern ? sweep.pattern->period(sweep.lines) : 0;
  };
  const auto support = [](const Sweep& sweep) { return sweep.pattern ? sweep.pattern->evidence : -HUGE_VAL; };
  const double best = period(*std::ranges::max_element(sweeps, {}, support));
  std::size_t agreeing = 0;
  std::size_t all = 0;
  for (Sweep& sweep : sweeps) {
    if (!within_ratio(period(sweep), best, widest_ratio)) sweep.pattern.reset();
    if (sweep.lines.size() > 1) all += sweep.lines.size();
    if (sweep.pattern) agreeing += sweep.lines.size();
  }
  for (Sweep& sweep : sweeps) {
    if (2 * agreeing < all) sweep.pattern.reset();
  }
}

/// The mean of those near the median. Each error of place enters two neighbouring periods with opposite
/// signs, so this is much finer than the median itself.
double mean_near_median(std::vector<double> values) {
  constexpr double near = 0.15;
  const double middle = median(values);
  std::erase_if(values, [middle](double value) { return std::abs(value - middle) > near * middle; });
  return numerics::mean(values);
}

/// Those of the tallest mode, and of any nearly as tall. Weaker ones come and go, which would tilt a drifting
/// period.
std::vector<Repeat> leading_repeats(const Sweep& sweep, const Pattern& pattern) {
  const std::size_t reach = pattern.lines_a_period() - 1;
  std::vector<Repeat> leading;
  for (const Repeat repeat : pattern.repeats) {
    // A slope may begin after the tallest line of a period, and a weaker mode would then pass for it. So its
    // first lines are held against the whole period that follows them.
    const std::size_t after = repeat.line < reach ? std::max(reach, repeat.next - repeat.line) : reach;
    if (is_among_strongest(sweep.lines, repeat.line, reach, after)) leading.push_back(repeat);
  }
  // Where under one period in so many has such a repeat, the heights single out no mode.
  constexpr std::size_t one_in = 4;
  return one_in * leading.size() * pattern.lines_a_period() < pattern.repeats.size() ? pattern.repeats
                                                                                     : leading;
}

/// Of an even number of values, midway between the middle two.
double midmost(const std::vector<double>& values) {
  return (numerics::quantile(values, 0.4999) + numerics::quantile(values, 0.5001)) / 2;
}

/// Every slope of an uneven sweep has the same few periods. Pooled, they stand in clumps, and one line that
/// is lost at an end of the record would throw their median from one clump to the next. So each slope has its
/// own median, and gives that a vote for each of its repeats.
void add_period(ResonanceSummary& summary, std::span<const Sweep> sweeps, AxisKind kind) {
  std::vector<double> votes;
  std::vector<double> all_periods;
  std::vector<double> periods_hz;
  std::size_t most_repeats = 0;
  for (const Sweep& sweep : sweeps) {
    if (!sweep.pattern) continue;
    const std::vector<Repeat> repeats = leading_repeats(sweep, *sweep.pattern);
    std::vector<double> periods;
    for (const Repeat repeat : repeats) {
      periods.push_back(sweep.period_of(repeat));
      const double product = sweep.on_axis(repeat.line) * sweep.on_axis(repeat.next);
      periods_hz.push_back(periods.back() *
                           (kind == AxisKind::wavelength_m ? speed_of_light_m_per_s / product : 1));
    }
    votes.insert(votes.end(), periods.size(), midmost(periods));
    all_periods.insert(all_periods.end(), periods.begin(), periods.end());
    if (sweep.pattern->repeats.size() <= most_repeats) continue;
    most_repeats = sweep.pattern->repeats.size();
    constexpr double widest_height_scatter = 0.4;  // More than vibration or coarse sampling usually gives.
    summary.pattern = sweep.pattern->height_scatter > widest_height_scatter ? ResonancePattern::places_only
                                                                            : ResonancePattern::periodic;
    summary.per_period = sweep.pattern->lines_a_period();
    const Repeat shown = repeats[(repeats.size() - 1) / 2];
    summary.one_period = {sweep.on_axis(shown.line), sweep.on_axis(shown.next)};
  }
  if (votes.empty()) return;
  if (most_repeats == 1) summary.pattern = ResonancePattern::one_repeat;
  summary.fsr = midmost(votes);
  constexpr double stray_share = 0.1;  // A ragged line, or a false repeat across a turn.
  summary.fsr_range = {numerics::quantile(all_periods, stray_share),
                       numerics::quantile(all_periods, 1 - stray_share)};
  if (summary.fwhm) summary.finesse = *summary.fsr / *summary.fwhm;
  if (kind == AxisKind::wavelength_m || kind == AxisKind::frequency_hz) {
    summary.optical_length_m = speed_of_light_m_per_s / (2 * mean_near_median(periods_hz));
  }
}

/// A frequency below a terahertz is a detuning.
std::optional<double> quality_factor(const Resonance& line, AxisKind kind) {
  constexpr double lowest_optical_hz = 1e12;
  const bool optical =
      kind == AxisKind::wavelength_m || (kind == AxisKind::frequency_hz && line.centre > lowest_optical_hz);
  return optical ? std::optional(line.centre / line.width) : std::nullopt;
}

/// Where one line repeats as the next, a gap that is no repeat spans a turn.
std::vector<bool> turns_before(const Sweep& sweep, bool may_turn) {
  std::vector<bool> turns(sweep.lines.size(), false);
  if (!may_turn || !sweep.pattern || sweep.pattern->lines_a_period() > 1) return turns;
  std::fill(turns.begin() + 1, turns.end(), true);
  for (const Repeat repeat : sweep.pattern->repeats) {
    for (std::size_t i = repeat.line + 1; i <= repeat.next; ++i) turns[i] = false;
  }
  return turns;
}

ResonanceSummary list_resonances(std::span<const Sweep> sweeps, bool may_turn, AxisKind kind) {
  ResonanceSummary summary;
  std::vector<double> spacings;
  std::size_t slope = 0;
  for (const Sweep& sweep : sweeps) {
    const std::vector<bool> turns = turns_before(sweep, may_turn);
    for (std::size_t i = 0; i < sweep.lines.size(); ++i) {
      if (turns[i]) ++slope;
      if (i > 0 && !turns[i]) spacings.push_back(sweep.period_of({i - 1, i}));
      Resonance& line = summary.resonances.emplace_back(sweep.lines[i]);
      line.centre = sweep.on_axis(i);
      line.slope = slope;
      line.q = quality_factor(line, kind);
    }
    ++slope;
  }
  if (!spacings.empty()) summary.median_spacing = median(spacings);
  return summary;
}

}  // namespace

ResonanceSummary summarise(const std::vector<Resonance>& in_samples, std::span<const double> axis,
                           const ResonanceOptions& options) {
  std::vector<Range> ranges{{0, axis.size()}};
  const bool has_ramp = cut_at_turns(ranges, options.ramp);
  if (!std::ranges::is_sorted(axis) && !std::ranges::is_sorted(axis, std::greater{}))
    cut_at_turns(ranges, axis);
  const bool may_turn = !has_ramp && ranges.size() == 1 &&
                        (options.axis_kind == AxisKind::time_s || options.axis_kind == AxisKind::index);
  std::vector<Sweep> sweeps;
  for (const Range& range : ranges) {
    if (range.size() > 1) sweeps.push_back(sweep_over(range, in_samples, axis));
  }
  if (sweeps.empty()) return {};
  if (may_turn) leave_out_flyback(sweeps.front().lines);
  for (Sweep& sweep : sweeps) {
    if (has_ramp) sweep.pattern = pattern_along_ramp(sweep, axis, options.ramp);
    if (!sweep.pattern) sweep.pattern = find_pattern(sweep.stretch());
  }
  const bool maybe_turns = may_turn && allow_for_turns(sweeps);
  keep_agreeing_patterns(sweeps);

  ResonanceSummary summary = list_resonances(sweeps, may_turn, options.axis_kind);
  if (summary.resonances.empty()) return summary;
  summary.pattern = maybe_turns ? ResonancePattern::maybe_turns : ResonancePattern::no_period;
  summary.fwhm = median_of(summary.resonances, &Resonance::width);
  add_period(summary, sweeps, options.axis_kind);
  return summary;
}

}  // namespace etalon::lines
