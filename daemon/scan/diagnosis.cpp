#include "daemon/scan/diagnosis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "synth/model/units.hpp"

namespace etalon {
namespace {

// Light is a sample, or a mean of four, that stands higher than noise reaches in 25 million samples.
constexpr double light_sample_sigmas = 7;
constexpr double light_mean_sigmas = 4;  // Of one sample, and so 8 of the mean's own.

// Saturation piles samples up in a band at the top of the trace, as wide as the larger of the first two.
constexpr double top_band_sigmas = 3.5;
constexpr double top_band_share = 0.015;
constexpr double widest_top_band_share = 0.1;  // A trace with more noise cannot show it.
constexpr double least_pile_up = 3;            // Over the samples in a like band just beneath.
constexpr double pile_up_sigmas = 3;           // Small counts scatter.
constexpr double saturated_peak_foot_share = 0.7;
constexpr double most_level_peaks_per_slope = 2;  // A flat passband may have two crests.

// Widths are taken of the peaks that rise from below a foot to above a crest. Each level is the larger of a
// share of the tallest peak and so many sigmas.
constexpr double peak_foot_share = 0.1;
constexpr double peak_foot_sigmas = 2;
constexpr double peak_crest_share = 0.3;
constexpr double peak_crest_sigmas = 8;
constexpr std::ptrdiff_t least_samples_across = 5;

constexpr std::ptrdiff_t least_clipped_samples = 3;  // A spike of interference is no cause for alarm.

/// They have half the noise.
std::vector<double> means_of_four(std::span<const double> volts) {
  std::vector<double> means(volts.size() / 4);
  for (std::size_t i = 0; i < means.size(); ++i) means[i] = std::reduce(&volts[4 * i], &volts[4 * i] + 4) / 4;
  return means;
}

/// The stretches above `base_v` that reach `peak_v`.
std::vector<std::span<const double>> peaks_of(std::span<const double> volts, double base_v, double peak_v) {
  std::vector<std::span<const double>> peaks;
  for (auto end = volts.begin(); end != volts.end();) {
    const auto begin = std::find_if(end, volts.end(), [&](double v) { return v > base_v; });
    end = std::find_if(begin, volts.end(), [&](double v) { return v <= base_v; });
    if (std::any_of(begin, end, [&](double v) { return v >= peak_v; })) peaks.emplace_back(begin, end);
  }
  return peaks;
}

}  // namespace

SignalError no_light_error(std::string_view channel) {
  const std::string key =
      channel == "reference" ? "reference.channel" : fmt::format("scope.{}_channel", channel);
  return {SignalFault::no_light,
          fmt::format(
              "no light reaches the {}: it reads the same with the laser on as off; check the fibres and "
              "their connectors, the detector's battery, {}, and that the laser's current is above threshold",
              channel == "reflected" ? "detector of the reflected light" : channel, key)};
}

bool shows_light(std::span<const double> volts, double noise_v) {
  return std::ranges::any_of(volts, [&](double v) { return v > light_sample_sigmas * noise_v; }) ||
         std::ranges::any_of(means_of_four(volts), [&](double v) { return v > light_mean_sigmas * noise_v; });
}

// A flat passband also piles samples up at its top. But the laser's power rises along the ramp, so only
// saturation brings many peaks to one height.
std::optional<double> find_saturation_v(std::span<const double> volts, double noise_v, double slopes) {
  const std::vector<double> means = means_of_four(volts);
  if (means.empty()) return std::nullopt;
  const double top_v = std::ranges::max(means);
  const double band_v = std::max(top_band_sigmas * noise_v, top_band_share * top_v);
  if (band_v > widest_top_band_share * top_v) return std::nullopt;
  const auto above = [&](double level_v) {
    return static_cast<double>(std::ranges::count_if(means, [&](double v) { return v > level_v; }));
  };
  const double at_top = above(top_v - band_v);
  const double beneath = (above(top_v - 3 * band_v) - at_top) / 2;
  if (at_top - pile_up_sigmas * std::sqrt(at_top) < least_pile_up * beneath) return std::nullopt;
  const auto level_peaks =
      static_cast<double>(peaks_of(means, saturated_peak_foot_share * top_v, top_v - band_v).size());
  const bool mostly_at_top = 2 * at_top >= static_cast<double>(means.size());
  if (level_peaks <= most_level_peaks_per_slope * slopes && !mostly_at_top) return std::nullopt;
  return top_v - band_v - 2 * noise_v;
}

SignalError saturation_error(double level_v) {
  return {SignalFault::saturated_detector,
          fmt::format("the detector is saturated: its peaks are cut off at about {}, inside the scope's "
                      "range; give it a smaller load (a feed-through terminator of 50 ohm to 1 kilohm), "
                      "attenuate the light, or replace its battery",
                      format_quantity(level_v, "V", 2))};
}

std::optional<SignalError> find_too_few_samples(std::span<const double> volts, double noise_v) {
  const double top_v = std::ranges::max(volts);
  const double foot_v = std::max(peak_foot_share * top_v, peak_foot_sigmas * noise_v);
  const double crest_v = std::max(peak_crest_share * top_v, peak_crest_sigmas * noise_v);
  std::vector<std::ptrdiff_t> widths;
  for (const auto peak : peaks_of(volts, foot_v, crest_v)) {
    const double half_v = std::ranges::max(peak) / 2;
    widths.push_back(std::ranges::count_if(peak, [&](double v) { return v >= half_v; }));
  }
  if (widths.empty()) return std::nullopt;
  std::ranges::sort(widths);
  const std::ptrdiff_t width = widths[widths.size() / 2];
  if (width >= least_samples_across) return std::nullopt;
  return SignalError(
      SignalFault::too_few_samples,
      fmt::format("a typical resonance is {} of {} samples wide, and it takes {} to measure its height and "
                  "width; raise scope.points tenfold, or lower the ramp's amplitude",
                  width, volts.size(), least_samples_across));
}

std::optional<SignalError> find_clipping(const Channel& channel) {
  const auto clipped = std::ranges::count_if(
      channel.values, [&](double v) { return v <= channel.clip_low || v >= channel.clip_high; });
  if (clipped < least_clipped_samples) return std::nullopt;
  return SignalError(
      SignalFault::clipped,
      fmt::format("the scope clipped {} samples of the {}; if the signal changed after ranging, let it "
                  "settle and scan again, and if it is beyond the scope's widest range, attenuate it",
                  clipped, channel.name));
}

}  // namespace etalon
