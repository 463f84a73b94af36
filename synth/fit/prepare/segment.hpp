#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "synth/fit/prepare/detector.hpp"
#include "synth/numerics/peaks.hpp"

namespace etalon::fit {

using numerics::Peak;

/// A quantity that is known at evenly spaced samples.
struct Profile {
  double first_sample = 0;
  double step = 1;
  std::vector<double> values;

  [[nodiscard]] double at(double sample) const {
    return numerics::interpolate(values, (sample - first_sample) / step);
  }
};

/// What one detector shows along a segment, on the scale of several resonances.
struct Background {
  Profile baseline;    ///< The level between the resonances.
  Profile mean_depth;  ///< How far the signal is from that, on average.
};

/// A segment's detuning as a reference or a spectrum's axis gives it, up to a constant.
struct MeasuredSweep {
  Profile detuning_hz;
  Range samples;           ///< Where it holds.
  double span_sigma = 0;   ///< As a share of the span.
  Profile fluctuation_hz;  ///< The part that is no smooth shape: jitter and mains. It may be empty.

  [[nodiscard]] double fluctuation_rms_hz() const { return numerics::rms(fluctuation_hz.values); }
};

/// One slope of the ramp, or the whole of a spectrum.
struct Segment {
  Range samples;
  Range usable;          ///< Clear of the turns, and within the measured sweep.
  Profile positions;     ///< From -1 to 1, in step with time or frequency.
  double direction = 1;  ///< 1 where the frequency rises along it, and -1 where it falls.
  bool whole = false;    ///< It runs from one turn of the ramp to the next.
  double middle_s = 0;   ///< From the middle of the record.
  double half_duration_s = 0;
  /// The ramp itself as a sweep shape of half span 1, with the sign of `direction`.
  std::vector<double> ramp_shape;
  /// The middle of the ramp's levels, and how far it moves either way. Zero without one.
  double ramp_middle = 0;
  double ramp_half_swing = 0;
  std::optional<MeasuredSweep> measured;

  std::vector<Background> backgrounds;  ///< One for each detector.
  /// The peaks and dips of all detectors, in order and by sample. Heights are over each detector's median.
  std::vector<Peak> resonances;
  /// In samples: the median of the brighter third, since noise narrows the faint ones.
  double line_width = 0;

  [[nodiscard]] double time_s(double position) const { return middle_s + half_duration_s * position; }
  [[nodiscard]] std::span<const Peak> resonances_in(Range window) const;
  /// The jitter and mains that the measured sweep shows. Zero where it shows none.
  [[nodiscard]] double fluctuation_hz(double sample) const;
};

/// Fills in the positions, backgrounds and resonances. `axis` is time or frequency, for each sample.
[[nodiscard]] Segment make_segment(std::span<const Detector> detectors, std::span<const double> axis,
                                   Range samples, std::size_t cavities);

/// The peaks or dips of one detector, by sample.
[[nodiscard]] std::vector<Peak> detector_peaks(const Detector& detector, const Profile& baseline,
                                               Range samples);

/// About `most` of the peaks, in order: the brightest quarter of that, and the others spread over them all.
[[nodiscard]] std::vector<Peak> thinned(std::span<const Peak> peaks, std::size_t most);

/// One level for all of the samples.
[[nodiscard]] Profile level_baseline(const Detector& detector, Range samples);

}  // namespace etalon::fit
