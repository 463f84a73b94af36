#include "synth/measure/lines/weaker_lines.hpp"

#include <cmath>
#include <limits>
#include <map>
#include <optional>

#include "synth/measure/lines/evidence.hpp"
#include "synth/numerics/ranking.hpp"

namespace etalon::lines {
namespace {

/// From one period to the next, an envelope may fall to this share: 11 dB.
constexpr double steepest_envelope = 1.0 / 12;
/// A mode weaker than this share of the tallest line beside it is not listed.
constexpr double weakest_mode = 0.2;
/// Lines of one cavity differ in width by less than this factor.
constexpr double widest_width_ratio = 3;

bool alike_in_width(const Crest& one, const Crest& other) {
  return within_ratio(one.width(), other.width(), widest_width_ratio);
}

/// Another crest within `reach` has this share of its prominence, as it would in ripple or noise.
bool is_rivalled(const Crest& crest, CrestSpan crests, double reach, double share) {
  return std::ranges::any_of(between(crests, crest.centre() - reach, crest.centre() + reach),
                             [&](const Crest& other) {
                               return other.tip != crest.tip && other.prominence > share * crest.prominence;
                             });
}

/// The median of the last three spacings, or 0 if there is none.
double recent_spacing(CrestSpan comb) {
  std::vector<double> spacings;
  for (std::size_t i = comb.size(); i > 1 && spacings.size() < 3; --i) {
    spacings.push_back(comb[i - 1].centre() - comb[i - 2].centre());
  }
  return numerics::quantile(spacings, 0.49);  // Of two, the shorter: the other may span a missing line.
}

/// The crest that is where the next line is due, or the one after, if it stands out from what is around it.
std::optional<Crest> line_after(const Crest& line, double spacing, double limit, CrestSpan crests) {
  constexpr double weakest_share = 1.0 / 3;  // On its place alone.
  constexpr double furthest_from_due = 0.2;  // In spacings.
  for (const double steps : {1.0, 2.0}) {
    const double due = line.centre() + steps * spacing;
    const CrestSpan near = between(crests, due - spacing / 2, std::min(due + spacing / 2, limit));
    if (near.empty()) continue;
    const Crest& best = *std::ranges::max_element(near, {}, &Crest::prominence);
    if (best.prominence <= weakest_share * line.prominence || !alike_in_width(best, line)) continue;
    const bool in_place = std::abs(best.centre() - due) < furthest_from_due * spacing &&
                          !is_rivalled(best, between(crests, 0, limit), spacing / 2, peer_share);
    if (in_place || best.prominence >= peer_share * line.prominence) return best;
  }
  return std::nullopt;
}

Crests continue_rightwards(CrestSpan comb, CrestSpan crests) {
  constexpr double least_gap = 0.6;  // In spacings, from the next line that is already known.
  Crests followed;
  for (std::size_t i = 0; i < comb.size(); ++i) {
    followed.push_back(comb[i]);
    const bool last = i + 1 == comb.size();
    const double next = last ? std::numeric_limits<double>::max() : comb[i + 1].centre();
    while (true) {
      const double spacing = recent_spacing(
          followed.size() > 3 ? CrestSpan(followed) : comb.first(std::min<std::size_t>(4, comb.size())));
      const auto line = spacing > 0 ? line_after(followed.back(), spacing, next - least_gap * spacing, crests)
                                    : std::nullopt;
      // A lopsided crest has its tip far from its centre, so the limit alone does not keep tips in order.
      if (!line || line->tip <= followed.back().tip || (!last && line->tip >= comb[i + 1].tip)) break;
      followed.push_back(*line);
    }
  }
  return followed;
}

Crests mirrored(CrestSpan crests, std::size_t samples) {
  Crests images(crests.rbegin(), crests.rend());
  const double end = real(samples - 1);
  for (Crest& crest : images)
    crest = {samples - 1 - crest.tip, crest.prominence, end - crest.right, end - crest.left};
  return images;
}

/// The lines so far, and the tests that a crest must pass to join them.
class Neighbourhood {
 public:
  Neighbourhood(CrestSpan leading, CrestSpan crests, const Signal& signal)
      : crests_(crests),
        signal_(signal),
        gap_(leading.size() > 1 ? usual_gap(leading) : real(signal.values.size())),
        noise_(sample_noise(signal.values, signal.quantum)) {
    for (const Crest& line : leading) lines_.emplace(line.tip, line);
  }

  bool admit(const Crest& crest) {
    if (lines_.contains(crest.tip)) return false;
    constexpr double own_period = 0.6;  // In gaps: every point of a pattern is within half a gap of a line.
    const Crest* const leader = tallest_within(crest, own_period * gap_);
    const bool admitted = leader != nullptr ? is_mode_beside(crest, *leader) : leads_a_period(crest);
    if (admitted) lines_.emplace(crest.tip, crest);
    return admitted;
  }

  [[nodiscard]] Crests lines() const {
    Crests all;
    for (const auto& [tip, line] : lines_) all.push_back(line);
    return all;
  }

 private:
  [[nodiscard]] const Crest* tallest_within(const Crest& crest, double reach) const {
    const Crest* tallest = nullptr;
    for (auto at = lines_.lower_bound(static_cast<std::size_t>(std::max(real(crest.tip) - reach, 0.0)));
         at != lines_.end() && real(at->first) <= real(crest.tip) + reach; ++at) {
      if (tallest == nullptr || at->second.prominence > tallest->prominence) tallest = &at->second;
    }
    return tallest;
  }

  [[nodiscard]] bool is_mode_beside(const Crest& crest, const Crest& leader) const {
    // The partner in a doublet rises from a shallow notch, but nearly as high.
    constexpr double partners_height = 0.6;
    constexpr double shallowest_notch = 0.1;
    const bool partner =
        signal_.values[leader.tip] - signal_.values[crest.tip] < (1 - partners_height) * leader.prominence;
    if (crest.prominence < (partner ? shallowest_notch : weakest_mode) * leader.prominence) return false;
    if (crest.width() > widest_width_ratio * leader.width()) return false;
    if (stands_clear(crest, signal_)) return true;
    if (!partner) return false;
    // Its tip may stand clear though its notch does not. If noise made the notch, it will not repeat.
    constexpr double notch_sigmas = 8;
    return is_smooth(crest, signal_) ||
           (crest.prominence > notch_sigmas * noise_ &&
            stands_clear({crest.tip, leader.prominence, crest.left, crest.right}, signal_));
  }

  [[nodiscard]] bool leads_a_period(const Crest& crest) const {
    constexpr double furthest_step = 2.4;  // In gaps: one period may lack its line.
    constexpr double rivals_share = 0.4;
    const Crest* neighbour = tallest_within(crest, furthest_step / 2 * gap_);
    if (neighbour == nullptr) neighbour = tallest_within(crest, furthest_step * gap_);
    if (neighbour == nullptr || crest.prominence < steepest_envelope * neighbour->prominence ||
        !alike_in_width(crest, *neighbour)) {
      return false;
    }
    return stands_clear(crest, signal_) ||
           (is_smooth(crest, signal_) && !is_rivalled(crest, crests_, gap_ / 2, rivals_share));
  }

  CrestSpan crests_;
  const Signal& signal_;
  double gap_;
  double noise_;
  std::map<std::size_t, Crest> lines_;
};

}  // namespace

Crests continue_comb(CrestSpan comb, CrestSpan crests, const Signal& signal) {
  const std::size_t samples = signal.values.size();
  const Crests rightwards = continue_rightwards(comb, crests);
  return mirrored(continue_rightwards(mirrored(rightwards, samples), mirrored(crests, samples)), samples);
}

Crests add_weaker_lines(CrestSpan leading, CrestSpan crests, const Signal& signal) {
  if (leading.empty()) return {};
  // Noise has too many crests to try them all, and none that vouches for itself is under this.
  constexpr double least_sigmas = 5;
  constexpr std::size_t noise_piece = 256;
  Crests candidates;
  for (std::size_t from = 0; from < signal.values.size(); from += noise_piece) {
    const std::size_t to = std::min(from + noise_piece, signal.values.size());
    const double noise = sample_noise(numerics::Range{from, to}.of(signal.values), signal.quantum);
    std::ranges::copy(at_least(between(crests, real(from), real(to)), least_sigmas * noise),
                      std::back_inserter(candidates));
  }
  numerics::put_best_first(candidates, &Crest::prominence);

  Neighbourhood neighbourhood(leading, crests, signal);
  // One pass follows a falling envelope. Each further one climbs a step out of a hollow.
  constexpr int most_passes = 4;
  bool grew = true;
  for (int pass = 0; grew && pass < most_passes; ++pass) {
    grew = false;
    for (const Crest& crest : candidates) grew = neighbourhood.admit(crest) || grew;
  }
  return neighbourhood.lines();
}

}  // namespace etalon::lines
