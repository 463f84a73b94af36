#include "synth/fit/search/tracker.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <unordered_set>

#include "synth/fit/numerics/ranking.hpp"
#include "synth/fit/search/belief.hpp"

namespace etalon::fit {
namespace {

/// The score of a peak that is left unexplained: alone, and in a run of them such as follows a mode hop.
constexpr double stray_score = -3;
constexpr double stray_run_score = -0.7;
/// A hypothesis this far behind the best is dropped, however much room there is.
constexpr double hopeless_score = 14;

/// One decision, in a tree that all hypotheses share.
struct Decision {
  std::size_t earlier = 0;
  std::optional<Match> match;
  double score = 0;
};

struct Hypothesis {
  Belief belief;
  double score = 0;
  std::size_t decision = 0;
  std::array<int, 2> strays{};  ///< In a row, at the early and the late end.
};

struct Offspring {
  std::size_t parent = 0;
  double score = 0;
  std::optional<Match> match;
};

class Tracker {
 public:
  Tracker(const Strip& strip, const TrackOptions& options)
      : options_(&options), order_(options.peaks.size()) {
    for (const Peak& peak : options.peaks) {
      const double position = strip.position_at(peak.centre);
      std::vector<double> terms(options.shape_hz.size());
      sweep_terms(position, terms);
      const double detuning = dot(terms, options.shape_hz);
      terms.resize(options.shape_sigmas_hz.size());
      sightings_.push_back({std::move(terms), detuning});
    }
    std::iota(order_.begin(), order_.end(), 0);
    put_best_first(order_, [&](std::size_t i) {
      return -std::abs(options.peaks[i].centre - options.peaks[options.first_peak].centre);
    });
    living_.push_back({first_belief()});
  }

  void run(const Matcher& matcher) {
    Range reached{options_->first_peak, options_->first_peak + 1};
    for (const std::size_t peak : order_) {
      reached = {std::min(reached.begin, peak), std::max(reached.end, peak + 1)};
      select(propose(peak, matcher), peak, reached);
    }
  }

  [[nodiscard]] std::vector<Track> tracks(std::size_t cells) const {
    std::vector<Track> result;
    for (std::size_t i = 0; i < std::min(living_.size(), options_->results); ++i) {
      result.push_back(replay(living_[i], cells));
    }
    return result;
  }

 private:
  [[nodiscard]] std::size_t side(std::size_t peak) const { return peak < options_->first_peak ? 0 : 1; }

  /// Where phases are tracked, the first peak is put at zero detuning. That keeps the product of an
  /// uncertain length and an uncertain detuning small, which the filter takes to be linear.
  [[nodiscard]] Belief first_belief() const {
    Belief belief(*options_);
    if (belief.cavities() > 0) belief.observe(sightings_[options_->first_peak], {.value = {0, 1e6}});
    return belief;
  }

  [[nodiscard]] std::vector<Offspring> propose(std::size_t peak, const Matcher& matcher) const {
    std::vector<Offspring> offspring;
    std::vector<Match> matches;
    Forecast forecast;
    double best = std::numeric_limits<double>::lowest();
    for (std::size_t parent = 0; parent < living_.size(); ++parent) {
      const Hypothesis& hypothesis = living_[parent];
      hypothesis.belief.forecast(sightings_[peak], forecast);
      matches.clear();
      matcher(options_->peaks[peak], forecast, matches);
      const double stray = hypothesis.strays[side(peak)] >= 2 ? stray_run_score : stray_score;
      offspring.push_back({parent, hypothesis.score + stray, std::nullopt});
      best = std::max(best, hypothesis.score + stray);
      for (const Match& match : matches) {
        offspring.push_back({parent, hypothesis.score + match.score, match});
        best = std::max(best, hypothesis.score + match.score);
      }
    }
    std::erase_if(offspring, [&](const Offspring& child) { return !(child.score >= best - hopeless_score); });
    return offspring;
  }

  /// Equal for hypotheses that agree at both ends of what has been reached, and so will fare alike.
  [[nodiscard]] std::uint64_t fingerprint(const Belief& belief, Range reached) const {
    std::uint64_t hash = 0;
    const auto mix = [&](double steps) {
      hash = (hash + static_cast<std::uint64_t>(std::llrint(steps))) * 0x9E3779B97F4A7C15U;
    };
    for (const std::size_t end : {reached.begin, reached.end - 1}) {
      if (belief.cavities() == 0) mix(belief.detuning_hz(sightings_[end]) / options_->resolution_hz);
      for (std::size_t m = 0; m < belief.cavities(); ++m) {
        const double resolution_rad = rad_per_m_hz * options_->lengths_m[m] * options_->resolution_hz;
        mix(belief.knows_phase(m) ? belief.phase_rad(m, sightings_[end]) / resolution_rad : 1e9);
      }
    }
    return hash;
  }

  void select(const std::vector<Offspring>& offspring, std::size_t peak, Range reached) {
    std::vector<std::pair<double, std::size_t>> ranking;
    ranking.reserve(offspring.size());
    for (const Offspring& child : offspring) ranking.emplace_back(-child.score, ranking.size());
    const auto tried = static_cast<std::ptrdiff_t>(std::min(ranking.size(), 2 * options_->beam));
    std::ranges::nth_element(ranking, ranking.begin() + tried - 1);
    ranking.resize(tried);
    std::ranges::sort(ranking);

    std::unordered_set<std::uint64_t> seen(2 * ranking.size());
    std::size_t kept = 0;
    for (const auto& [rank, index] : ranking) {
      const Offspring& child = offspring[index];
      const Hypothesis& parent = living_[child.parent];
      // Assigning over the generation before last reuses its memory.
      if (kept == spare_.size()) spare_.push_back(parent);
      Hypothesis& next = spare_[kept] = parent;
      if (child.match) next.belief.observe(sightings_[peak], *child.match);
      if (!seen.insert(fingerprint(next.belief, reached)).second) continue;
      next.strays[side(peak)] = child.match ? 0 : parent.strays[side(peak)] + 1;
      next.score = child.score;
      next.decision = decisions_.size();
      decisions_.push_back({parent.decision, child.match, child.score - parent.score});
      if (++kept == options_->beam) break;
    }
    spare_.erase(spare_.begin() + static_cast<std::ptrdiff_t>(kept), spare_.end());
    std::swap(living_, spare_);
  }

  /// Runs a hypothesis's filter again without the peaks at either end that it mostly failed to explain.
  [[nodiscard]] Track replay(const Hypothesis& hypothesis, std::size_t cells) const {
    std::vector<const Decision*> by_peak(order_.size());
    std::size_t decision = hypothesis.decision;
    for (std::size_t step = order_.size(); step-- > 0; decision = decisions_[decision].earlier) {
      by_peak[order_[step]] = &decisions_[decision];
    }
    // The first matches pay for fixing the sweep, so every match counts for something here.
    std::vector<double> scores;
    scores.reserve(by_peak.size());
    for (const Decision* made : by_peak) {
      scores.push_back(made->match ? std::max(made->score, 0.0) + 0.3 : -1.5);
    }
    const Range run = best_run(scores);

    Belief belief = first_belief();
    Track track{.shape_hz = options_->shape_hz};
    for (const std::size_t peak : order_) {
      if (!run.holds(real(peak))) continue;
      track.score += by_peak[peak]->score;
      if (by_peak[peak]->match) belief.observe(sightings_[peak], *by_peak[peak]->match);
    }
    belief.write(track);
    const std::span<const Peak> peaks = options_->peaks;
    const auto between = [&](std::size_t i) {
      return static_cast<std::size_t>((peaks[i - 1].centre + peaks[i].centre) / 2);
    };
    if (run.size() > 0) {
      track.window = {run.begin == 0 ? 0 : between(run.begin),
                      run.end == peaks.size() ? cells : between(run.end)};
    }
    return track;
  }

  const TrackOptions* options_;
  std::vector<Sighting> sightings_;
  std::vector<std::size_t> order_;
  std::vector<Decision> decisions_;
  std::vector<Hypothesis> living_;  ///< Best first.
  std::vector<Hypothesis> spare_;
};

}  // namespace

std::vector<Track> track_peaks(const Strip& strip, const TrackOptions& options, const Matcher& matcher) {
  if (options.peaks.empty()) return {};
  Tracker tracker(strip, options);
  tracker.run(matcher);
  return tracker.tracks(strip.cells());
}

double log_normal(double deviation, double variance) {
  return -(square(deviation) / variance + std::log(two_pi * variance)) / 2;
}

}  // namespace etalon::fit
