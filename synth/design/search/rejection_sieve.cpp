#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "synth/design/passband.hpp"
#include "synth/design/search/passband_screen.hpp"
#include "synth/design/search/sieve.hpp"
#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"

// No passband rises above the reflectors' ceiling, so one bright frequency in the stopband proves a design
// worse than the one to beat. A poor choice of frequencies can only miss such a proof, never invent one, and
// whatever survives is judged on its exact peaks. Two facts let one frequency condemn many designs:
//  - A further reflector multiplies |A| by at most 1 + r. A deep dip in the first cavities' |A| therefore
//    rules out every way of finishing the stack.
//  - The dips of the first cavities are where the next |A| is most likely to sink too low, and testing a
//    length there costs one multiplication.

namespace etalon {
namespace {

/// Even samples of the stopband, cut into one segment for each probe. A segment lies along one lane of one
/// block of packs, so that each lane's least value is a segment's deepest dip.
class Stopband {
 public:
  explicit Stopband(const DesignProblem& problem)
      : low_hz_(problem.band->passband_hz / 2), high_hz_(problem.band->fsr_hz - low_hz_) {
    constexpr double samples_per_resonance = 12;  // The speed is much the same from 8 to 20.
    for (const Choices& choices : cavity_choices(problem)) {
      resonances_ += high_hz_ / free_spectral_range_hz(choices.most_m);
    }
    const auto wanted = static_cast<std::size_t>(samples_per_resonance * resonances_);
    block_packs_ = std::min(wanted, SampledProblem::most_samples(problem)) / segments + 2;
    spacing_hz_ = (high_hz_ - low_hz_) / static_cast<double>(block_packs_ * segments - 1);
  }

  [[nodiscard]] std::size_t block_packs() const { return block_packs_; }
  /// Of the longest stack, from zero detuning to the far end.
  [[nodiscard]] double resonances() const { return resonances_; }
  [[nodiscard]] Descent descent(int steps) const { return {steps, spacing_hz_, low_hz_, high_hz_}; }

  [[nodiscard]] double detuning_hz(std::size_t block, double pack, std::size_t lane) const {
    const auto first = static_cast<int>((lane * probe_packs + block) * block_packs_);
    return low_hz_ + (first + pack) * spacing_hz_;
  }

  [[nodiscard]] std::vector<double> samples_hz() const {
    std::vector<double> all(block_packs_ * segments);
    for (std::size_t k = 0; k < all.size(); ++k) {
      const std::size_t pack = k / pack_size;
      all[k] = detuning_hz(pack / block_packs_, static_cast<double>(pack % block_packs_), k % pack_size);
    }
    return all;
  }

 private:
  static constexpr std::size_t segments = probe_packs * pack_size;
  double low_hz_;
  double high_hz_;
  double resonances_ = 0;
  std::size_t block_packs_;
  double spacing_hz_;
};

double round_trip_s(double length_m) { return length_m * (2 / speed_of_light_m_per_s); }

class RejectionSieve : public Sieve {
 public:
  RejectionSieve(const Stopband& stopband, std::shared_ptr<const SampledProblem> sampled,
                 const std::shared_ptr<const SampledProblem>& passband)
      : stopband_(stopband),
        sampled_(std::move(sampled)),
        problem_(sampled_->problem),
        fields_(*sampled_),
        amplitude_(std::sqrt(problem_.round_trip_survival)),
        ceiling_(passband_ceiling(problem_)),
        worst_ratio_(
            power_ratio(problem_.worst_rejection_db.value_or(std::numeric_limits<double>::infinity()))),
        growth_(problem_.cavities() + 1, 1),
        round_trips_s_(problem_.cavities()) {
    if (passband) screen_.emplace(passband);
    for (std::size_t m = problem_.cavities(); m > 0; --m) growth_[m - 1] = growth_[m] * (1 + sampled_->r[m]);
    // An angle is good to a few parts in 1e15 of itself, and a table's row to 300 roundings.
    const double angle_rad = 2 * std::numbers::pi * stopband.resonances();
    rounding_ = 1e-14 * growth_[0] * (angle_rad + 10 * static_cast<double>(problem_.cavities()));
  }

  void sift(Picks prefix, int first, std::span<std::uint8_t> alive, double to_beat) override {
    if (prefix.empty()) return;
    const std::size_t cavity = prefix.size();
    const double least = least_denominator(ceiling_, to_beat);
    if (probe_dips(prefix, 1, least / growth_[cavity]) < least / growth_[cavity]) {
      std::ranges::fill(alive, 0);
      return;
    }
    const Extension extension{choice_round_trip_s(cavity, first),
                              round_trip_s(sampled_->choices[cavity].step_m),
                              amplitude_ * sampled_->r[cavity + 1]};
    strike_out(probes_, extension, least / growth_[cavity + 1], alive);
  }

  std::optional<double> cost(Picks picks, double to_beat) override {
    if (screen_ && screen_->rules_out(picks)) return std::nullopt;
    const double hopeless = least_denominator(ceiling_, to_beat);
    const double deepest = probe_dips(picks, 2, hopeless);
    if (deepest < hopeless) return std::nullopt;
    const Etalon etalon = sampled_->etalon(picks);
    const double edge_hz = problem_.band->passband_hz / 2;
    const Peak pass = highest_transmission(etalon, 0, edge_hz);
    if (problem_.most_loss_db && -decibels(pass.power) > *problem_.most_loss_db) return std::nullopt;
    if (deepest < least_denominator(pass.power, to_beat)) return std::nullopt;
    const Peak stop = highest_transmission(etalon, edge_hz, problem_.band->fsr_hz - edge_hz);
    const double ratio = stop.power / pass.power;
    if (ratio > worst_ratio_ || !pass.resolved || !stop.resolved) return std::nullopt;
    const PassbandLimits& limits = problem_.passband_limits;
    if (limits.any() && (ratio > to_beat || !passband_shape(etalon, *problem_.band).within(limits))) {
      return std::nullopt;
    }
    return ratio;
  }

 private:
  /// A computed |A| below this in the stopband rules out a design whose passband peaks at `pass` or less.
  [[nodiscard]] double least_denominator(double pass, double to_beat) const {
    const double least = std::sqrt(sampled_->direct_power / (pass * std::min(to_beat, worst_ratio_)));
    return std::max(0.0, least * (1 - tie_margin) - rounding_);
  }

  [[nodiscard]] double choice_round_trip_s(std::size_t cavity, int choice) const {
    const Choices& choices = sampled_->choices[cavity];
    return round_trip_s(choices.first_m + choice * choices.step_m);
  }

  /// Puts a probe into the deepest dip of each segment by so many steps, and returns the least |A| that it
  /// met. It leaves off at one below `enough`.
  double probe_dips(Picks picks, int steps, double enough) {
    const std::size_t packs = stopband_.block_packs();
    double least = std::numeric_limits<double>::infinity();
    for (std::size_t block = 0; block < probe_packs; ++block) {
      const Dips dips =
          find_dips(from_pack(fields_.last_step(picks, (block + 1) * packs), block * packs), packs);
      least = std::min(least, std::ranges::min(dips.depth));
      if (least < enough * enough) return std::sqrt(least);
      for (std::size_t lane = 0; lane < pack_size; ++lane) {
        probes_.detuning_hz[block][lane] = stopband_.detuning_hz(block, dips.pack[lane], lane);
      }
    }
    for (std::size_t m = 0; m < picks.size(); ++m) round_trips_s_[m] = choice_round_trip_s(m, picks[m]);
    const Chain chain{std::span(round_trips_s_).first(picks.size()), sampled_->r.data(), amplitude_};
    return std::sqrt(std::min(least, sink_probes(chain, stopband_.descent(steps), probes_)));
  }

  Probes probes_{};  ///< As probe_dips last left them.
  Stopband stopband_;
  std::shared_ptr<const SampledProblem> sampled_;
  const DesignProblem& problem_;
  Fields fields_;
  std::optional<PassbandScreen> screen_;  ///< Where there are limits on the passband.
  double amplitude_;
  double ceiling_;
  double worst_ratio_;
  std::vector<double> growth_;  ///< The most that |A| can grow by after so many cavities.
  double rounding_;             ///< The most by which a computed |A| is wrong.
  std::vector<double> round_trips_s_;
};

}  // namespace

SieveMaker rejection_sieves(const DesignProblem& problem) {
  const Stopband stopband(problem);
  const auto sampled = std::make_shared<const SampledProblem>(problem, stopband.samples_hz());
  std::shared_ptr<const SampledProblem> passband;
  if (problem.passband_limits.any()) {
    passband = std::make_shared<const SampledProblem>(problem, passband_samples_hz(*problem.band));
  }
  return
      [stopband, sampled, passband] { return std::make_unique<RejectionSieve>(stopband, sampled, passband); };
}

}  // namespace etalon
