#include "synth/verdict/performance.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "synth/model/merit.hpp"
#include "synth/model/units.hpp"

namespace etalon {
namespace {

/// The samples of one slope from the passband's far edge to the end of the next passband on one side.
struct BandSamples {
  std::vector<double> distance_hz;  ///< From the centre, towards that side; rising.
  std::vector<double> power;
  std::vector<double> variance;
};

struct Reading {
  double power = 0;
  double noise = 0;  ///< The highest that noise alone would have given.
};

std::optional<BandSamples> samples_of_band(const Channel& signal, const FittedCurve& curve, std::size_t slope,
                                           const Band& band, double centre_hz, double side) {
  const std::size_t end =
      slope + 1 < curve.slope_starts.size() ? curve.slope_starts[slope + 1] : curve.samples.size();
  const auto distance_hz = [&](std::size_t i) { return side * (curve.detuning_hz[i] - centre_hz); };
  std::vector<std::size_t> inside;
  bool reaches_before = false;
  bool reaches_beyond = false;
  for (std::size_t i = curve.slope_starts[slope]; i < end; ++i) {
    const bool before = distance_hz(i) < -band.passband_hz / 2;
    reaches_before = reaches_before || before;
    reaches_beyond = reaches_beyond || distance_hz(i) > band.fsr_hz - band.passband_hz / 2;
    if (!before && distance_hz(i) <= band.fsr_hz + band.passband_hz / 2) inside.push_back(i);
  }
  if (!reaches_before || !reaches_beyond || inside.empty()) return std::nullopt;
  // A sample that was left out, as a clipped one is, may have been the highest.
  if (curve.samples[inside.back()] - curve.samples[inside.front()] + 1 != inside.size()) return std::nullopt;

  std::ranges::sort(inside, {}, distance_hz);
  BandSamples samples;
  for (const std::size_t i : inside) {
    const std::size_t sample = curve.samples[i];
    const double sigma = signal.sigmas.empty() ? curve.noise : signal.sigmas[sample];
    samples.distance_hz.push_back(distance_hz(i));
    samples.power.push_back((signal.values[sample] - curve.offset[i]) / curve.envelope[i]);
    samples.variance.push_back(std::pow(sigma / curve.envelope[i], 2));
  }
  return samples;
}

// The highest mean over a sliding window whose centre lies between the two distances.
std::optional<Reading> highest_reading(const BandSamples& samples, double from_hz, double to_hz,
                                       double window_hz) {
  const std::vector<double>& distance_hz = samples.distance_hz;
  std::optional<Reading> highest;
  std::size_t first = 0;
  std::size_t end = 0;
  double sum = 0;
  double variance = 0;
  double least_sigma = HUGE_VAL;
  double surest = -HUGE_VAL;
  for (const double at_hz : distance_hz) {
    for (; end < distance_hz.size() && distance_hz[end] <= at_hz + window_hz / 2; ++end) {
      sum += samples.power[end];
      variance += samples.variance[end];
    }
    for (; distance_hz[first] < at_hz - window_hz / 2; ++first) {
      sum -= samples.power[first];
      variance -= samples.variance[first];
    }
    if (at_hz < from_hz || at_hz > to_hz) continue;
    const auto count = static_cast<double>(end - first);
    const double sigma = std::sqrt(std::max(variance, 0.0)) / count;
    least_sigma = std::min(least_sigma, sigma);
    // A merged trace is noisy where the scope was recovering: such a window must stand clear of its noise.
    constexpr double clear_sigmas = 5;
    const double at_least = sum / count - clear_sigmas * sigma;
    if (at_least <= surest) continue;
    surest = at_least;
    highest = Reading{sum / count};
  }
  // The largest of n normal values lies near sqrt(2 ln n) of their sigma.
  if (highest) highest->noise = least_sigma * std::sqrt(2 * std::log(2 + (to_hz - from_hz) / window_hz));
  return highest;
}

double averaging_window_hz(const Etalon& etalon, const Peak& peak, const Band& band) {
  // Averaging over a fifth of a line's width lowers its peak by about 0.06 dB, and the noise by far more.
  constexpr double windows_a_width = 5;
  constexpr double narrowest_passbands = 1e-5;
  constexpr double trial_ratio = 1.2;
  double half_width_hz = band.passband_hz / 2;
  const auto falls_by_half = [&](double offset_hz) {
    return std::min(transmission(etalon, peak.detuning_hz - offset_hz),
                    transmission(etalon, peak.detuning_hz + offset_hz)) < peak.power / 2;
  };
  for (double trial_hz = half_width_hz; trial_hz > narrowest_passbands * band.passband_hz;) {
    if (falls_by_half(trial_hz)) half_width_hz = trial_hz;
    trial_hz /= trial_ratio;
  }
  return 2 * half_width_hz / windows_a_width;
}

// A passband may be flat or have several equal peaks, so it is placed by the mean of what stands above half
// its height. Nothing where that reaches the band's edge, or where there is only noise.
std::optional<double> passband_middle_hz(const BandSamples& samples, double centre_hz, const Band& band) {
  const std::vector<double>& distance_hz = samples.distance_hz;
  const auto index_at = [&](double hz) {
    return static_cast<std::size_t>(std::ranges::lower_bound(distance_hz, hz) - distance_hz.begin());
  };
  const std::size_t first = index_at(centre_hz - band.passband_hz / 2);
  const std::size_t end = index_at(centre_hz + band.passband_hz / 2);
  if (first == end) return std::nullopt;
  const double half = std::ranges::max(std::span(samples.power).subspan(first, end - first)) / 2;
  if (samples.power[first] >= half || samples.power[end - 1] >= half) return std::nullopt;
  double weight = 0;
  double moment_hz = 0;
  for (std::size_t i = first; i < end; ++i) {
    if (samples.power[i] <= half) continue;
    constexpr double least_sigmas = 4;
    if (half < least_sigmas * std::sqrt(samples.variance[i])) return std::nullopt;
    weight += samples.power[i] - half;
    moment_hz += (samples.power[i] - half) * distance_hz[i];
  }
  return weight > 0 ? std::optional(moment_hz / weight) : std::nullopt;
}

std::optional<double> passband_spacing_hz(const BandSamples& samples, const Band& band) {
  const std::optional<double> here_hz = passband_middle_hz(samples, 0, band);
  const std::optional<double> next_hz = passband_middle_hz(samples, band.fsr_hz, band);
  return here_hz && next_hz ? std::optional(*next_hz - *here_hz) : std::nullopt;
}

BandSamples modelled_passbands(const Etalon& etalon, const Band& band, double centre_hz) {
  constexpr int points = 16'384;
  BandSamples samples;
  for (const double middle_hz : {0.0, band.fsr_hz}) {
    for (int i = 0; i < points; ++i) {
      const double distance_hz = middle_hz + band.passband_hz * ((i + 0.5) / points - 0.5);
      samples.distance_hz.push_back(distance_hz);
      samples.power.push_back(transmission(etalon, centre_hz + distance_hz));
    }
  }
  samples.variance.resize(samples.power.size());
  return samples;
}

}  // namespace

std::optional<Band> band_to_judge(const Design& design) {
  if (design.band) return design.band;
  const auto [shortest_m, longest_m] = std::ranges::minmax(design.etalon.optical_lengths_m);
  if (shortest_m != longest_m) return natural_band(design.etalon);
  const double fsr_hz = free_spectral_range_hz(longest_m);
  return Band{fsr_hz, fsr_hz / 2};
}

Performance performance_of(const Etalon& etalon, const Band& band, double centre_hz) {
  const Merit figures = merit(etalon, band, centre_hz);
  return {passband_spacing_hz(modelled_passbands(etalon, band, centre_hz), band), figures.rejection_db,
          figures.insertion_loss_db};
}

double passband_centre_hz(const Etalon& etalon, const Band& band, double from_hz, double to_hz) {
  constexpr double least_gain_db = 0.01;
  double centre_hz = highest_transmission(etalon, from_hz, to_hz).detuning_hz;
  double rejection_db = merit(etalon, band, centre_hz).rejection_db;
  for (int parts = 4; parts <= 256; parts *= 2) {  // The steps add up to less than half a passband.
    for (const double trial_hz :
         {centre_hz - band.passband_hz / parts, centre_hz + band.passband_hz / parts}) {
      const double trial_db = merit(etalon, band, trial_hz).rejection_db;
      if (trial_db > rejection_db - least_gain_db) continue;
      rejection_db = trial_db;
      centre_hz = trial_hz;
    }
  }
  return centre_hz;
}

std::optional<MeasuredPerformance> measure_performance(const Channel& signal, const FitSummary& fit,
                                                       const Band& band, double centre_hz) {
  if (!fit.etalon) return std::nullopt;
  const Merit modelled = merit(*fit.etalon, band, centre_hz);
  const double pass_window_hz = averaging_window_hz(*fit.etalon, modelled.passband, band);
  const double stop_window_hz = averaging_window_hz(*fit.etalon, modelled.stopband, band);
  const double edge_hz = band.passband_hz / 2;

  std::optional<MeasuredPerformance> worst;
  for (std::size_t slope = 0; slope < fit.curve.slope_starts.size(); ++slope) {
    for (const double side : {-1.0, 1.0}) {
      const std::optional<BandSamples> samples =
          samples_of_band(signal, fit.curve, slope, band, centre_hz, side);
      if (!samples) continue;
      const auto pass = highest_reading(*samples, -edge_hz, edge_hz, pass_window_hz);
      const auto stop = highest_reading(*samples, edge_hz, band.fsr_hz - edge_hz, stop_window_hz);
      if (!pass || !stop || pass->power <= pass->noise) continue;
      const double rejection_db = decibels(std::max(stop->power, stop->noise) / pass->power);
      if (worst && rejection_db <= worst->rejection_db) continue;
      worst = {passband_spacing_hz(*samples, band), rejection_db, decibels(stop->noise / pass->power)};
    }
  }
  return worst;
}

}  // namespace etalon
