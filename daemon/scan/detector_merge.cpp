#include "daemon/scan/detector_merge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "daemon/scan/ramp_check.hpp"

namespace etalon {
namespace {

constexpr double allowed_mismatch = 0.06;  // Root mean square over the resonances, beyond the noise.
constexpr double gain_uncertainty = 0.01;  // Of one range against another, once they are matched.
/// Two sweeps are compared on the resonances alone: above this share of the tallest, and clear of the noise.
constexpr double compared_above_share = 0.1;
constexpr double compared_above_sigmas = 3;
/// Noise alone would give them a squared difference of one variance. They are allowed this many.
constexpr double allowed_variances = 3;
/// Two ranges are matched above this share of the narrower one, where the wider one has a few codes to show.
constexpr double matched_above_share = 0.3;
/// Ranges that differ by more are not matched: that is no error of gain.
constexpr double largest_gain_error = 0.1;

/// The sweeps of one gain, added up sample by sample.
struct SweepSum {
  explicit SweepSum(std::size_t samples) : volts(samples), counts(samples) {}

  /// NaN where any sweep was clipped or recovering: the others alone would be too low.
  std::vector<double> volts;
  std::vector<int> counts;  ///< Sweeps that were moved do not reach the ends.

  [[nodiscard]] double mean_v(std::size_t i) const { return volts[i] / counts[i]; }
  [[nodiscard]] bool known(std::size_t i) const { return counts[i] > 0 && !std::isnan(volts[i]); }
};

/// A sweep on the base's samples, of which it reaches those from `begin` to `end`.
struct PlacedSweep {
  Sweep volts;
  std::size_t begin = 0;
  std::size_t end = 0;
};

class DetectorMerger {
 public:
  DetectorMerger(const Capture& base, const Gain& widest, double ramp_frequency_hz)
      : base_(&base), frequency_hz_(ramp_frequency_hz) {
    const Record& record = base.detector;
    channel_ = {
        .name = "detector", .unit = "V", .clip_low = widest.clip_low_v, .clip_high = widest.clip_high_v};
    channel_.values.reserve(record.codes.size());
    for (const std::uint16_t code : record.codes) {
      channel_.values.push_back(record.volts(code) - widest.dark_v);
    }
    if (base.ramp) top_s_ = ramp_top_s(*base.ramp, frequency_hz_);
  }

  void average_widest(const Gain& gain) {
    channel_.sigmas.assign(samples(), gain.noise_v);
    SweepSum sum = add_up(gain, false);
    const Sweep own = unclipped_volts(base_->detector, gain);
    for (std::size_t i = 0; i < samples(); ++i) {
      sum.volts[i] += own[i];
      ++sum.counts[i];
      if (!sum.known(i)) continue;  // The base's own value stands, clipped or not.
      channel_.values[i] = sum.mean_v(i);
      channel_.sigmas[i] = gain.noise_v / std::sqrt(sum.counts[i]);
    }
  }

  void refine_with(const Gain& gain) {
    const SweepSum sum = add_up(gain, true);
    const double factor = matching_factor(sum, gain);
    for (std::size_t i = 0; i < samples(); ++i) {
      if (!sum.known(i)) continue;
      const double value_v = factor * sum.mean_v(i);
      const double error_v = gain_uncertainty * value_v;
      const double sigma_v = std::sqrt(gain.noise_v * gain.noise_v / sum.counts[i] + error_v * error_v);
      if (sigma_v >= channel_.sigmas[i]) continue;
      channel_.values[i] = value_v;
      channel_.sigmas[i] = sigma_v;
    }
  }

  [[nodiscard]] std::size_t sweeps_left_out() const { return left_out_; }
  [[nodiscard]] Channel take_channel() { return std::move(channel_); }

 private:
  [[nodiscard]] std::size_t samples() const { return channel_.values.size(); }

  /// The slopes; or without a ramp, quarter periods from the trigger, since a sync edge comes either at a
  /// turn or midway between two.
  [[nodiscard]] std::vector<Stretch> stretches() const {
    const Record& grid = base_->detector;
    const double length = (top_s_ ? 0.5 : 0.25) / (frequency_hz_ * grid.interval_s);
    const double turn = (top_s_.value_or(0) - grid.start_s) / grid.interval_s;
    std::vector<Stretch> all;
    double end = turn - length * std::floor(turn / length);
    for (std::size_t begin = 0; begin < samples(); end += length) {
      const std::size_t stop = std::min(static_cast<std::size_t>(end), samples());
      if (stop > begin) all.push_back({begin, stop});
      begin = stop;
    }
    return all;
  }

  /// How much later this capture's trigger put the ramp than the base's did.
  [[nodiscard]] double trigger_lag_s(const Capture& capture) const {
    if (!top_s_ || !capture.ramp) return 0;
    return std::remainder(ramp_top_s(*capture.ramp, frequency_hz_) - *top_s_, 1 / frequency_hz_);
  }

  [[nodiscard]] PlacedSweep place(const Capture& capture, const Sweep& own, const Aligner& aligner) const {
    const Record& grid = base_->detector;
    const Record& record = capture.detector;
    const double first = (grid.start_s + trigger_lag_s(capture) - record.start_s) / record.interval_s;
    const double pace = grid.interval_s / record.interval_s;
    PlacedSweep placed{.volts = Sweep(samples()), .begin = samples()};
    Sweep by_ramp(samples());
    for (std::size_t i = 0; i < samples(); ++i) {
      by_ramp[i] = interpolate(own, first + pace * static_cast<double>(i));
    }

    for (const Stretch& stretch : stretches()) {
      const Warp warp = aligner.find_warp(by_ramp, stretch);
      const double stretching =
          (warp.at_end - warp.at_begin) / static_cast<double>(stretch.end - stretch.begin);
      for (std::size_t i = stretch.begin; i < stretch.end; ++i) {
        const double along = (static_cast<double>(i - stretch.begin) - warp.at_begin) / (1 + stretching);
        const double index = first + pace * (static_cast<double>(stretch.begin) + along);
        placed.volts[i] = interpolate(own, index);
        if (index < 0 || index > static_cast<double>(own.size() - 1)) continue;
        placed.begin = std::min(placed.begin, i);
        placed.end = i + 1;
      }
    }
    return placed;
  }

  /// Whether a sweep shows the resonances that the trace does, as far up as both were in range.
  [[nodiscard]] bool agrees(const PlacedSweep& sweep, const Gain& gain, double peak_v) const {
    const double least_v = compared_above_share * std::min(peak_v, gain.clip_high_v);
    double difference = 0;
    double allowed = 0;
    for (std::size_t i = sweep.begin; i < sweep.end; ++i) {
      const double value_v = sweep.volts[i];
      const double model_v = channel_.values[i];
      const double sigma_v = channel_.sigmas[i];
      if (std::isnan(value_v) || std::max(value_v, model_v) < least_v + compared_above_sigmas * sigma_v) {
        continue;
      }
      difference += (value_v - model_v) * (value_v - model_v);
      allowed += allowed_mismatch * allowed_mismatch * value_v * value_v +
                 allowed_variances * (gain.noise_v * gain.noise_v + sigma_v * sigma_v);
    }
    return difference <= allowed;
  }

  SweepSum add_up(const Gain& gain, bool overdriven) {
    const Aligner aligner(channel_.values, 1 / (frequency_hz_ * base_->detector.interval_s));
    const double peak_v = std::ranges::max(channel_.values);
    SweepSum sum(samples());
    for (const Capture* capture : gain.captures) {
      if (capture == base_) continue;
      Sweep own = unclipped_volts(capture->detector, gain);
      if (overdriven) blank_recovery(own, capture->detector, gain, peak_v);
      const PlacedSweep placed = place(*capture, own, aligner);
      if (!agrees(placed, gain, peak_v)) {
        ++left_out_;
        continue;
      }
      for (std::size_t i = placed.begin; i < placed.end; ++i) {
        sum.volts[i] += placed.volts[i];
        ++sum.counts[i];
      }
    }
    return sum;
  }

  /// Each range of a scope has its own error of gain, of a few per cent. This takes one to that of the trace,
  /// if their overlap shows it well enough.
  [[nodiscard]] double matching_factor(const SweepSum& sum, const Gain& gain) const {
    double own_v = 0;
    double model_v = 0;
    double variance = 0;
    for (std::size_t i = 0; i < samples(); ++i) {
      if (!sum.known(i) || sum.mean_v(i) < matched_above_share * gain.clip_high_v) continue;
      own_v += sum.mean_v(i);
      model_v += channel_.values[i];
      variance += channel_.sigmas[i] * channel_.sigmas[i];
    }
    const bool clear = own_v > 0 && std::sqrt(variance) < gain_uncertainty * own_v;
    return clear && std::abs(model_v / own_v - 1) < largest_gain_error ? model_v / own_v : 1;
  }

  const Capture* base_;
  double frequency_hz_;
  std::optional<double> top_s_;
  Channel channel_;
  std::size_t left_out_ = 0;
};

}  // namespace

Channel merge_detector(std::span<const Gain> gains, const Capture& base, double ramp_frequency_hz,
                       std::vector<std::string>& warnings) {
  if (!gains.front().has_dark) warnings.emplace_back("the scan has no dark level, so none was subtracted");
  DetectorMerger merger(base, gains.front(), ramp_frequency_hz);
  std::size_t sweeps = gains.front().captures.size();
  if (sweeps == 1 && gains.size() == 1) return merger.take_channel();

  merger.average_widest(gains.front());
  for (std::size_t i = 1; i < gains.size(); ++i) {
    // Each range has its own zero, which at the widest is larger than all that the narrowest has to show.
    if (!gains[i].has_dark || !gains.front().has_dark) {
      warnings.push_back(fmt::format("gain {} of {} was left out: {}", i + 1, gains.size(),
                                     gains[i].drowned ? "noise or hum fills its range; look for a ground loop"
                                                      : "it cannot be merged without dark levels"));
      continue;
    }
    merger.refine_with(gains[i]);
    sweeps += gains[i].captures.size();
  }
  if (merger.sweeps_left_out() > 0) {
    warnings.push_back(
        fmt::format("{} of {} sweeps were left out, because their resonances differ from the others' by more "
                    "than a shift; unless they are too narrow for the samples, the etalon or the laser is "
                    "drifting, so shield it from draughts and let it settle",
                    merger.sweeps_left_out(), sweeps));
  }
  return merger.take_channel();
}

}  // namespace etalon
