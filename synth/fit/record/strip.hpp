#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "synth/fit/numerics/series.hpp"
#include "synth/fit/record/detector.hpp"
#include "synth/fit/record/peaks.hpp"
#include "synth/measure/slopes.hpp"

namespace etalon::fit {

enum class Clipped : std::uint8_t { no, low, high };

/// One slope of the record, averaged into cells that are far narrower than its resonances.
struct Strip {
  Range samples;
  std::size_t cell_samples = 1;

  std::vector<double> positions;  ///< Of each cell, from -1 to 1 along the slope.
  std::vector<double> signal;     ///< Above the detector's background.
  std::vector<double> weights;    ///< Inverse variances.
  std::vector<Clipped> clipped;
  std::vector<Peak> peaks;  ///< By cell.

  double direction = 1;  ///< 1 where the frequency rises along the slope, and -1 where it falls.
  bool whole = false;    ///< It runs from one turn of the ramp to the next.
  double middle_s = 0;   ///< From the middle of the record.
  double half_duration_s = 0;
  /// The ramp itself as a sweep shape of half span 1, with the sign of `direction`.
  std::vector<double> ramp_shape;
  Range usable;  ///< The cells that are clear of the turns.

  [[nodiscard]] std::size_t cells() const { return signal.size(); }
  [[nodiscard]] double time_s(double position) const { return middle_s + half_duration_s * position; }
  /// Between cells too.
  [[nodiscard]] double position_at(double cell) const;
  [[nodiscard]] std::span<const Peak> peaks_in(Range window) const;
  /// The mean over each cell of one value for each sample of the whole trace.
  [[nodiscard]] std::vector<double> cell_means(std::span<const double> values) const;
};

/// Fills in the cells and the peaks. `axis` is time or frequency, for each sample of the trace.
[[nodiscard]] Strip make_strip(const Detector& detector, std::span<const double> axis, Range samples);

}  // namespace etalon::fit
