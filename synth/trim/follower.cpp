#include "synth/trim/follower.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "synth/fit/track/soft_clipping.hpp"
#include "synth/model/input_error.hpp"
#include "synth/verdict/performance.hpp"

namespace etalon::trim {
namespace {

/// Rates are the mean of about this many steps: enough to tell 0.01 rad/s under a jittering laser.
constexpr std::size_t rate_memory = 4;
/// Without birefringence the best phases hardly change, and a search for them costs as much as a fit.
constexpr std::size_t sweeps_between_searches = 8;
/// Another passband is taken only if its errors are this share of the present one's, and less by this much.
constexpr double easier_share = 0.4;
constexpr double easier_by_rad = 0.5;
/// Passbands are looked for at steps that turn the longest cavity's phase by this.
constexpr double centre_step_rad = 0.5;

/// The other slope came later, so a narrow line may have moved by this share of it.
constexpr double most_line_shift = 2e-3;

void fill_in_clipped(const Channel& unclipped, Channel& signal) {
  const auto is_clipped = [&](double value) { return value >= signal.clip_high; };
  const std::vector<double>& other = unclipped.values;
  std::vector<double>& values = signal.values;
  const auto slack = static_cast<std::ptrdiff_t>(most_line_shift * fit::real(values.size()));
  for (auto run = std::ranges::find_if(values, is_clipped); run != values.end();) {
    const auto run_end = std::find_if_not(run, values.end(), is_clipped);
    const auto in_other = [&](std::ptrdiff_t index) {
      return other.begin() + std::clamp<std::ptrdiff_t>(index, 0, std::ssize(other) - 1);
    };
    const std::ptrdiff_t first = run - values.begin();
    const std::ptrdiff_t end = run_end - values.begin();
    const std::ptrdiff_t top =
        std::max_element(in_other(first - slack), in_other(end + slack)) - other.begin();
    const std::ptrdiff_t shift = top >= first && top < end ? 0 : top - (first + end) / 2;
    for (std::ptrdiff_t i = first; i < end; ++i)
      run[i - first] = std::max(*in_other(i + shift), signal.clip_high);
    run = std::find_if(run_end, values.end(), is_clipped);
  }
}

}  // namespace

Band band_to_trim(const Design& design) {
  if (design.etalon.cavities() < 2) {
    throw InputError(
        "one cavity is in resonance at any phase, so there is nothing to trim; give a design of two or more");
  }
  if (const std::optional<Band> band = band_to_judge(design)) return *band;
  throw InputError(
      "the design's cavities have no common period, so its passband is not known; give its FSR and its "
      "passband in the design file");
}

Follower::Follower(const Design& design, FitOptions options)
    : band_(band_to_trim(design)), tracker_(design, std::move(options)) {}

Phases Follower::moved_by(Phases phases_rad, double detuning_hz) const {
  const std::vector<double> rad_per_hz = stack_.rad_per_hz();
  for (std::size_t m = 0; m < phases_rad.size(); ++m) phases_rad[m] += rad_per_hz[m] * detuning_hz;
  return phases_rad;
}

Phases Follower::errors_at(double centre_hz) const {
  return wrapped_difference(moved_by(phases_rad_, centre_hz - reference_hz_), best_rad_);
}

double Follower::easiest_centre_hz() const {
  const std::vector<double> rad_per_hz = stack_.rad_per_hz();
  const double step_hz = centre_step_rad / std::ranges::max(rad_per_hz);
  const double reach_hz = std::min(band_.fsr_hz, stack_.highest_hz - stack_.lowest_hz) / 2;
  double easiest_hz = home_hz_;
  double least_rad = INFINITY;
  for (int step = 0; step * step_hz < 2 * reach_hz; ++step) {
    const double centre_hz = home_hz_ - reach_hz + step * step_hz;
    const Phases errors_rad = errors_at(centre_hz);
    const double own_rad = norm(after_sliding(errors_rad, rad_per_hz));
    if (own_rad < least_rad)
      std::tie(least_rad, easiest_hz) = std::pair(own_rad, centre_hz + slide_hz(errors_rad, rad_per_hz));
  }
  return easiest_hz;
}

PhaseUpdate Follower::follow(const Trace& slope, double time_s,
                             const std::optional<fit::Forecast>& forecast) {
  fit::Forecast expected = forecast.value_or(fit::Forecast{phases_rad_, rates_rad_per_s_});
  for (std::size_t m = 0; m < phases_rad_.size() && !forecast; ++m)
    expected.phases_rad[m] += rates_rad_per_s_[m] * (time_s - time_s_);
  const bool is_first = !has_etalon();
  if (!is_first) expected.phases_rad = moved_by(expected.phases_rad, -reference_hz_);

  const fit::Lock lock = tracker_.follow(slope, expected);
  PhaseUpdate update{.sweep = ++sweeps_, .time_s = time_s};
  if (lock == fit::Lock::lost) {
    update.note = tracker_.reason();
    return update;
  }
  stack_ = tracker_.stack();
  update.state = TrackState::tracking;
  if (lock == fit::Lock::fitted) {
    update.state = TrackState::fitted;
    if (!is_first)
      update.note = "the etalon was lost, and a full fit has found it again; the phases may have jumped";
    doubt_ = tracker_.reason().empty()
                 ? ""
                 : fmt::format(
                       "the trace does not prove the lengths, so the design's order is taken on trust ({})",
                       tracker_.reason());
    if (!doubt_.empty()) update.add_note(doubt_);
    is_refitted_ = false;
    home_hz_ = best_centre_hz(stack_, band_);
    best_rad_ = best_phases(stack_, band_, home_hz_).phases_rad;
  } else if (lock == fit::Lock::regained) {
    update.state = TrackState::regained;
    update.note = "the phases jumped, perhaps by whole turns too, and a search has found them again";
  }
  note_phases(time_s, lock);
  if (!is_passband_held_) choose_passband(update);
  renew_best();
  describe(update);
  return update;
}

void Follower::note_phases(double time_s, fit::Lock lock) {
  const Phases before_rad = std::exchange(phases_rad_, moved_by(tracker_.phases_rad(), reference_hz_));
  const double step_s = time_s - std::exchange(time_s_, time_s);
  if (before_rad.empty()) {
    centre_hz_ = easiest_centre_hz();
    phases_rad_ = moved_by(phases_rad_, centre_hz_);
    reference_hz_ = centre_hz_;
    for (double& phase_rad : phases_rad_) phase_rad = std::remainder(phase_rad, fit::two_pi);
    rates_rad_per_s_.assign(phases_rad_.size(), 0);
  }
  if (lock != fit::Lock::held) return;  // A jump is no rate.
  rates_seen_ = std::min(rates_seen_ + 1, rate_memory);
  for (std::size_t m = 0; m < phases_rad_.size(); ++m) {
    rates_rad_per_s_[m] +=
        ((phases_rad_[m] - before_rad[m]) / step_s - rates_rad_per_s_[m]) / fit::real(rates_seen_);
  }
}

void Follower::choose_passband(PhaseUpdate& update) {
  const auto error_rad = [this](double centre_hz) {
    return norm(after_sliding(errors_at(centre_hz), stack_.rad_per_hz()));
  };
  const double easiest_hz = easiest_centre_hz();
  const bool has_left = centre_hz_ < stack_.lowest_hz || centre_hz_ > stack_.highest_hz;
  const double present_rad = error_rad(centre_hz_);
  if (!has_left && error_rad(easiest_hz) > std::min(easier_share * present_rad, present_rad - easier_by_rad))
    return;
  centre_hz_ = easiest_hz;
  update.add_note(fmt::format(
      "{}, so the errors are now those of another",
      has_left ? "the passband has drifted out of the sweep" : "this passband is no longer the nearest"));
}

void Follower::hold_passband(double centre_hz, PhaseUpdate& last) {
  is_passband_held_ = true;
  centre_hz_ = centre_hz;
  describe(last);
}

void Follower::add_unclipped(const Trace& slope, fit::Forecast forecast) {
  forecast.phases_rad = moved_by(forecast.phases_rad, -reference_hz_);
  tracker_.add_unclipped(slope, forecast);
}

bool Follower::refit(bool may_leave, PhaseUpdate& last) {
  tracker_.refit();
  stack_ = tracker_.stack();
  phases_rad_ = moved_by(tracker_.phases_rad(), reference_hz_);
  const double centre_hz = std::exchange(is_refitted_, true) ? centre_hz_ : home_hz_;
  best_rad_ = best_phases_near({stack_, band_, centre_hz}, best_rad_).phases_rad;
  const std::optional<BestPhases> better =
      may_leave ? better_phases_elsewhere(stack_, band_, centre_hz, best_rad_) : std::nullopt;
  if (better) best_rad_ = better->phases_rad;
  describe(last);
  return better.has_value();
}

void Follower::renew_best() {
  if (sweeps_ % sweeps_between_searches != 0 && !stack_.model.is_birefringent()) return;
  const double centre_hz = centre_hz_ + slide_hz(errors_at(centre_hz_), stack_.rad_per_hz());
  // By then the birefringence is better known, and the best may lie in another valley.
  const bool looks_afresh = sweeps_ == sweeps_between_searches && !is_refitted_;
  best_rad_ = (looks_afresh ? best_phases(stack_, band_, centre_hz)
                            : best_phases_near({stack_, band_, centre_hz}, best_rad_))
                  .phases_rad;
}

void Follower::describe(PhaseUpdate& update) {
  const std::vector<double> rad_per_hz = stack_.rad_per_hz();
  centre_hz_ += slide_hz(errors_at(centre_hz_), rad_per_hz);
  const fit::FittedFilter filter(stack_, band_, centre_hz_);
  update.reading = {.phases_rad = phases_rad_,
                    .phase_sigmas_rad = tracker_.phase_sigmas_rad(),
                    .rates_rad_per_s = rates_rad_per_s_,
                    .errors_rad = after_sliding(errors_at(centre_hz_), rad_per_hz),
                    .passband_hz = centre_hz_,
                    .rejection_db = filter.at(moved_by(phases_rad_, centre_hz_ - reference_hz_)).rejection_db,
                    .best_rejection_db = filter.at(best_rad_).rejection_db};
}

Rejection Follower::measure(Trace slope, const std::function<Trace()>& unclipped_slope,
                            const PhaseReading& reading, Spectrum& spectrum) const {
  constexpr double floor_noises = 4;  // Few samples of noise alone lie above it.
  const FitSummary fit = tracker_.summary(slope);
  Channel& signal = slope.channels.front();
  if (fit::is_clipped(signal)) fill_in_clipped(unclipped_slope().channels.front(), signal);
  const FittedCurve& curve = fit.curve;

  const double floor = floor_noises * curve.noise / numerics::mean(curve.envelope);
  spectrum = {};
  for (std::size_t i = 0; i < curve.samples.size(); ++i) {
    spectrum.offsets_hz.push_back(curve.detuning_hz[i] - centre_hz_);
    spectrum.levels_db.push_back(
        decibels(std::max((signal.values[curve.samples[i]] - curve.offset[i]) / curve.envelope[i], floor)));
  }
  const double peak_db = std::ranges::max(spectrum.levels_db);
  for (double& level_db : spectrum.levels_db) level_db -= peak_db;

  const std::optional<MeasuredPerformance> measured = measure_performance(signal, fit, band_, centre_hz_);
  if (!measured) return {reading.rejection_db};
  return {reading.rejection_db, measured->rejection_db, measured->noise_floor_db};
}

}  // namespace etalon::trim
