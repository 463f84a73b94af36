#include "synth/measure/lines/period.hpp"

#include <array>
#include <cmath>
#include <numbers>

#include "synth/measure/lines/crests.hpp"
#include "synth/measure/lines/evidence.hpp"
#include "synth/numerics/least_squares.hpp"

// Each pair of nearby lines is tried as a repeat, and followed along the stretch. A repeat's evidence is
//
//     ln(missing + (1 - missing) N(dx; sigma_x) room N(dh; sigma_h) / N(dh; chance))
//
// where dx is how far its period is from that of the repeats beside it, dh the log of the ratio of its
// heights, and 1 / room the density of lines. A line that is not repeated scores ln(missing). The thresholds
// of acceptance were tuned on seeded traces with and without a period (tests/support/resonance_trials.py).

namespace etalon::lines {
namespace {

using numerics::square;

constexpr double missing = 0.05;
constexpr std::size_t most_lines_a_period = 40;

/// While following: how far a period may differ from the last, for each period's distance along the sweep.
constexpr double drift_allowed = 0.1;
constexpr double jitter_allowed = 0.04;  // Of the mean gap.
constexpr double height_allowed = 0.5;   // As a logarithm.
constexpr double furthest_sigmas = 2.5;
constexpr double furthest_share = 0.3;  // Of the period.

/// While judging: the scatters that are tried, from a laser's sweep to a poor piezo's.
constexpr std::array position_scatters{0.02, 0.06, 0.15};  // Of the mean gap.
constexpr std::array height_scatters{0.15, 0.3, 0.6, 1.0};
constexpr double chance_height_scatter = 1.2;
constexpr double odd_heights = 0.1;  // The share of heights that a glitch or a clipped tip spoils.

constexpr double sure_evidence = 9;
constexpr double most_misses = 0.25;  // Of the trials.
/// A few evenly spaced lines, all repeated, need less: they were not picked from many patterns.
constexpr double evidence_of_a_plain_comb = 2.5;
constexpr double a_weak_miss = 0.15;
/// A multiple of a period repeats too. It is the true one only if it repeats better, by this much for each
/// trial and in all: as when every other line is a weaker mode. Vibration also makes heights vary in a cycle,
/// and each further mode at an exactly even spacing is less likely, so each asks for that much again.
constexpr double better_each = 1.1;
constexpr double better_in_all = 5;

/// The log of each height, less the source's envelope where that makes most of their spread.
std::vector<double> level_heights(std::span<const Resonance> lines) {
  constexpr std::size_t fewest_for_a_slope = 4;
  constexpr std::size_t fewest_for_a_curve = 7;
  numerics::Vector logs(lines.size());
  numerics::Matrix powers(lines.size(), lines.size() < fewest_for_a_curve ? 2 : 3);
  for (Eigen::Index i = 0; i < logs.size(); ++i) {
    const Resonance& line = lines[static_cast<std::size_t>(i)];
    logs[i] = std::log(strength_of(line));
    const double place = (line.centre - lines.front().centre) / (lines.back().centre - lines.front().centre);
    for (Eigen::Index k = 0; k < powers.cols(); ++k) powers(i, k) = std::pow(place, k);
  }
  if (const auto terms = numerics::solve({powers, logs}); terms && lines.size() >= fewest_for_a_slope) {
    const numerics::Vector rest = logs - powers * *terms;
    if (2 * rest.squaredNorm() < (logs.array() - logs.mean()).square().sum()) logs = rest;
  }
  return {logs.begin(), logs.end()};
}

class PatternFollower {
 public:
  explicit PatternFollower(const Stretch& stretch)
      : stretch_(stretch),
        x_(values_of(stretch.lines, &Resonance::centre)),
        log_heights_(level_heights(stretch.lines)) {
    mean_gap_ = (x_.back() - x_.front()) / real(x_.size() - 1);
    // Broad lines cannot come close to one another, so even by chance they are more evenly spaced.
    constexpr double least_room = 0.35;
    room_ = std::max(mean_gap_ - 2 * median_of(stretch.lines, &Resonance::width), least_room * mean_gap_);
    // A weak mode comes and goes with the noise, so its absence counts for little.
    constexpr double reach_gaps = 1.2;  // As far as the next period, for a mode whose own is cut off.
    const double reach = reach_gaps * usual_gap(x_);
    for (std::size_t i = 0; i < x_.size(); ++i) {
      double tallest = log_heights_[i];
      for (std::size_t k = first_from(x_[i] - reach); k < x_.size() && x_[k] <= x_[i] + reach; ++k) {
        tallest = std::max(tallest, log_heights_[k]);
      }
      weights_.push_back(std::exp(log_heights_[i] - tallest));
    }
  }

  /// The tallest line of each third of those that may have a repeat.
  [[nodiscard]] std::vector<std::size_t> anchors() const {
    std::vector<std::size_t> tallest;
    const auto count = std::ssize(x_) - 1;
    for (std::ptrdiff_t third = 0; third < 3; ++third) {
      const auto first = log_heights_.begin() + third * count / 3;
      const auto last = log_heights_.begin() + (third + 1) * count / 3;
      if (first != last)
        tallest.push_back(static_cast<std::size_t>(std::max_element(first, last) - log_heights_.begin()));
    }
    return tallest;
  }

  [[nodiscard]] Pattern follow(Repeat seed) const {
    Pattern pattern{.repeats = {seed}};
    std::vector<bool> repeated(x_.size(), false);
    repeated[seed.next] = true;
    std::vector<double> periods(x_.size(), period_of(seed));
    for (const bool rightwards : {false, true}) {
      std::vector<Repeat> recent{seed};
      for (std::size_t i = seed.line; rightwards ? ++i < x_.size() : i-- > 0;) {
        const Repeat guide = middle_one(recent);
        periods[i] = period_of(guide);
        const std::optional<std::size_t> next = repeat_of(i, guide, repeated);
        if (!next) {
          if (is_in_view(x_[i] + periods[i], periods[i])) pattern.misses += weights_[i] / 2;
          continue;
        }
        repeated[*next] = true;
        pattern.repeats.push_back({i, *next});
        recent.push_back({i, *next});
        if (recent.size() > 3) recent.erase(recent.begin());
      }
    }
    for (std::size_t i = 0; i < x_.size(); ++i) {
      if (!repeated[i] && is_in_view(x_[i] - periods[i], periods[i])) pattern.misses += weights_[i] / 2;
    }
    std::ranges::sort(pattern.repeats, {}, &Repeat::line);
    weigh(pattern);
    return pattern;
  }

 private:
  [[nodiscard]] std::size_t first_from(double place) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(x_, place) - x_.begin());
  }
  [[nodiscard]] double period_of(Repeat repeat) const { return x_[repeat.next] - x_[repeat.line]; }
  [[nodiscard]] double weight_of(Repeat repeat) const {
    return std::max(weights_[repeat.line], weights_[repeat.next]);
  }

  /// A line there could not have been overlooked, even if the period had drifted.
  [[nodiscard]] bool is_in_view(double place, double period) const {
    const double margin = 2 * drift_allowed * period + stretch_.lines.front().width;
    return place > stretch_.from + margin && place < stretch_.to - margin;
  }

  /// By period, so that one false repeat, as across a turn, does not lead the rest astray.
  [[nodiscard]] Repeat middle_one(std::vector<Repeat> recent) const {
    if (recent.size() < 3) return recent.back();
    std::ranges::sort(recent, {}, [this](Repeat repeat) { return period_of(repeat); });
    return recent[1];
  }

  [[nodiscard]] std::optional<std::size_t> repeat_of(std::size_t i, Repeat guide,
                                                     const std::vector<bool>& taken) const {
    const double period = period_of(guide);
    const double due = x_[i] + period;
    const double sigma = std::hypot(jitter_allowed * mean_gap_, drift_allowed * (x_[i] - x_[guide.line]),
                                    stretch_.lines[i].width / 4);
    const double reach = std::min(furthest_sigmas * sigma, furthest_share * period);
    std::optional<std::size_t> best;
    double least = INFINITY;
    for (std::size_t k = std::max(first_from(due - reach), i + 1); k < x_.size() && x_[k] <= due + reach;
         ++k) {
      const double cost =
          square((x_[k] - due) / sigma) + square((log_heights_[k] - log_heights_[i]) / height_allowed);
      if (taken[k] || cost >= least) continue;
      least = cost;
      best = k;
    }
    return best;
  }

  /// The medians of their places and of their periods.
  [[nodiscard]] std::pair<double, double> middle_of(std::span<const Repeat> repeats) const {
    return {median_of(repeats, [this](Repeat repeat) { return x_[repeat.line]; }),
            median_of(repeats, [this](Repeat repeat) { return period_of(repeat); })};
  }

  /// How far a repeat's period is from those around it, and how far it may be for reasons other than scatter.
  [[nodiscard]] std::pair<double, double> misplacement(std::span<const Repeat> repeats, std::size_t k) const {
    // A ragged line's centre is no surer than its width, up to this share of the mean gap.
    constexpr double unsure_share = 0.03;
    const auto odd_count = [](std::size_t available) -> std::size_t { return available < 3 ? 1 : 3; };
    const double place = x_[repeats[k].line];
    const double unsure = std::min(stretch_.lines[repeats[k].line].width, unsure_share * mean_gap_);
    const auto [before, period_before] = middle_of(repeats.first(k).last(odd_count(k)));
    if (k + 1 == repeats.size()) {
      return {period_of(repeats[k]) - period_before,
              std::hypot(unsure, drift_allowed / 2 * (place - before))};
    }
    const auto [after, period_after] = middle_of(repeats.subspan(k + 1, odd_count(repeats.size() - k - 1)));
    return {
        period_of(repeats[k]) - std::lerp(period_before, period_after, (place - before) / (after - before)),
        unsure};
  }

  /// How much a log height changes between two lines that are picked at random.
  [[nodiscard]] double shuffled_height_scatter() const {
    const double mean = numerics::mean(log_heights_);
    const double spread =
        numerics::rms(values_of(log_heights_, [mean](double height) { return height - mean; }));
    return std::clamp(std::numbers::sqrt2 * spread, height_scatters.front(), chance_height_scatter);
  }

  [[nodiscard]] double height_odds(Repeat repeat, double scatter, double chance) const {
    const double change = log_heights_[repeat.next] - log_heights_[repeat.line];
    return odd_heights + (1 - odd_heights) * chance / scatter *
                             std::exp(square(change / chance) / 2 - square(change / scatter) / 2);
  }

  /// Under the scatters that suit the repeats best, where log heights change by `chance` if by chance.
  [[nodiscard]] double evidence_of(const Pattern& pattern,
                                   std::span<const std::pair<double, double>> misplacements,
                                   double chance) const {
    double best = -HUGE_VAL;
    for (const double position_scatter : position_scatters) {
      std::vector<double> place_odds{1};  // The first repeat only sets the period.
      for (const auto& [error, unsure] : misplacements) {
        place_odds.push_back(room_ * normal_density(error, std::hypot(position_scatter * mean_gap_, unsure)));
      }
      for (const double height_scatter : height_scatters) {
        double evidence = 0;
        for (std::size_t k = 0; k < pattern.repeats.size(); ++k) {
          const double odds = height_odds(pattern.repeats[k], std::min(height_scatter, chance), chance);
          evidence += std::log(missing + (1 - missing) * place_odds[k] * odds);
        }
        best = std::max(best, evidence);
      }
    }
    return best + pattern.misses * std::log(missing);
  }

  void weigh(Pattern& pattern) const {
    const std::span<const Repeat> repeats = pattern.repeats;
    std::vector<std::pair<double, double>> misplacements;
    for (std::size_t k = 1; k < repeats.size(); ++k) misplacements.push_back(misplacement(repeats, k));
    pattern.evidence = evidence_of(pattern, misplacements, chance_height_scatter);
    pattern.evidence_over_shuffled = evidence_of(pattern, misplacements, shuffled_height_scatter());
    const auto change = [this](Repeat repeat) {
      return std::abs(log_heights_[repeat.next] - log_heights_[repeat.line]);
    };
    pattern.height_scatter = median_of(repeats, change) / numerics::median_size_sigmas;
    pattern.trials = pattern.misses;
    for (const Repeat repeat : repeats) pattern.trials += weight_of(repeat);
  }

  Stretch stretch_;
  std::vector<double> x_;
  std::vector<double> log_heights_;
  std::vector<double> weights_;
  double mean_gap_ = 0;
  double room_ = 0;  // That chance has, to place the next line in.
};

/// Two lines alone show no repetition. Twins that leave no room for a third are taken for a repeat.
bool are_twins(const Resonance& one, const Resonance& other) {
  constexpr double widest_ratio = 1.3;
  constexpr double least_finesse = 5;  // Two broad humps may be anything.
  return other.centre - one.centre > least_finesse * one.width &&
         within_ratio(strength_of(one), strength_of(other), widest_ratio) &&
         within_ratio(one.width, other.width, widest_ratio);
}

bool is_credible(const Pattern& pattern, std::span<const Resonance> lines) {
  if (lines.size() == 2) return pattern.misses == 0 && are_twins(lines[0], lines[1]);
  const bool plain_comb = pattern.misses < a_weak_miss && pattern.lines_a_period() == 1;
  // The more lines a period has, the more shifts were tried before it, and the fewer overlap to test it.
  const double lag = real(pattern.lines_a_period());
  const double needed =
      plain_comb ? evidence_of_a_plain_comb
                 : sure_evidence + std::max(lag - real(pattern.repeats.size()), 0.0) + std::log(lag);
  // The tallest crests of noise are all alike, so any shift pairs like heights. A pattern must therefore also
  // beat the same lines shuffled, by the odds against its being the best of the shifts tried.
  return pattern.is_mostly_repeated() && pattern.evidence >= needed &&
         pattern.evidence_over_shuffled > std::log(lag);
}

double evidence_each(const Pattern& pattern) {
  return pattern.evidence / (real(pattern.repeats.size()) + pattern.misses);
}

/// How many periods of the shorter pattern make one of the longer, if its lines fill that; and otherwise 0.
double subdivisions(const Pattern& longer, const Pattern& shorter, std::span<const Resonance> lines) {
  constexpr double nearly_fills = 0.7;
  const double ratio = longer.period(lines) / shorter.period(lines);
  return real(longer.lines_a_period()) > nearly_fills * ratio * real(shorter.lines_a_period()) ? ratio : 0;
}

bool is_better(const Pattern& longer, const Pattern& shorter, std::span<const Resonance> lines) {
  if (longer.lines_a_period() <= shorter.lines_a_period()) return longer.evidence > shorter.evidence;
  const double gain = evidence_each(longer) - evidence_each(shorter);
  const double further_modes = std::max(subdivisions(longer, shorter, lines) - 1, 1.0);
  return gain > better_each && gain * real(longer.repeats.size()) > better_in_all * further_modes;
}

std::optional<Pattern> search_for_pattern(const Stretch& stretch) {
  const std::span<const Resonance> lines = stretch.lines;
  if (lines.size() < 2 || !(lines.back().centre > lines.front().centre)) return std::nullopt;
  const PatternFollower follower(stretch);
  const std::vector<std::size_t> anchors = follower.anchors();
  std::optional<Pattern> chosen;
  std::optional<Pattern> shortest;  // That repeats nearly every line, though it may lack the evidence.
  for (std::size_t lag = 1; lag <= most_lines_a_period; ++lag) {
    std::optional<Pattern> best;
    for (const std::size_t anchor : anchors) {
      if (anchor + lag >= lines.size() || !(lines[anchor + lag].centre > lines[anchor].centre)) continue;
      Pattern pattern = follower.follow({anchor, anchor + lag});
      if (!shortest && pattern.is_mostly_repeated() && pattern.evidence > 0) shortest = pattern;
      if (is_credible(pattern, lines) && (!best || pattern.evidence > best->evidence))
        best = std::move(pattern);
    }
    if (!best) continue;
    if (!chosen || is_better(*best, *chosen, lines)) chosen = std::move(best);
  }
  // Where only a multiple is credible, and it is no better, that was luck.
  constexpr double least_multiple = 1.5;
  const bool by_luck = chosen && shortest && subdivisions(*chosen, *shortest, lines) > least_multiple &&
                       !is_better(*chosen, *shortest, lines);
  return by_luck ? shortest : chosen;
}

}  // namespace

bool Pattern::is_mostly_repeated() const { return repeats.size() > 1 && misses <= most_misses * trials; }

std::size_t Pattern::lines_a_period() const {
  return static_cast<std::size_t>(
      median_of(repeats, [](Repeat repeat) { return real(repeat.next - repeat.line); }));
}

double Pattern::period(std::span<const Resonance> lines) const {
  return median_of(repeats,
                   [lines](Repeat repeat) { return lines[repeat.next].centre - lines[repeat.line].centre; });
}

bool is_among_strongest(std::span<const Resonance> lines, std::size_t line, std::size_t before,
                        std::size_t after) {
  constexpr double nearly = 0.75;
  const std::size_t first = line - std::min(line, before);
  const std::span near = lines.subspan(first, std::min(line + after + 1, lines.size()) - first);
  return strength_of(lines[line]) >= nearly * strength_of(std::ranges::max(near, {}, strength_of));
}

Pattern follow_repeat(const Stretch& stretch, Repeat seed) { return PatternFollower(stretch).follow(seed); }

std::optional<Pattern> find_pattern_of_lines(const Stretch& stretch) {
  constexpr std::size_t most_lines_searched = 10 * most_lines_a_period;
  const std::span<const Resonance> lines = stretch.lines;
  if (lines.size() <= most_lines_searched) return search_for_pattern(stretch);
  const std::size_t first = (lines.size() - most_lines_searched) / 2;
  const std::span<const Resonance> middle = lines.subspan(first, most_lines_searched);
  const std::optional<Pattern> part =
      search_for_pattern({middle, middle.front().centre, middle.back().centre});
  if (!part) return std::nullopt;
  const Repeat seed = part->repeats[part->repeats.size() / 2];
  Pattern whole = follow_repeat(stretch, {first + seed.line, first + seed.next});
  return is_credible(whole, lines) ? std::optional(std::move(whole)) : std::nullopt;
}

}  // namespace etalon::lines
