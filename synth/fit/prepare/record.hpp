#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "synth/fit/prepare/segment.hpp"
#include "synth/measure/slopes.hpp"

namespace etalon::fit {

/// More slopes add little, and over them a drift is less likely to be steady.
inline constexpr std::size_t most_segments = 4;
/// Three periods, with four samples to each.
inline constexpr std::size_t fewest_segment_samples = 12;

/// Where a record's frequency axis comes from.
enum class AxisSource { spectrum, reference, etalon };

/// The channels of a trace that a fit reads. An absent one is empty.
struct Channels {
  std::vector<Detector> detectors;  ///< The signal's first.
  std::span<const double> ramp;
  std::span<const double> reference;
  double reference_fsr_hz = 0;
};

/// A trace made ready for fitting. No stage changes it.
struct Record {
  std::span<const Detector> detectors;
  AxisSource source = AxisSource::etalon;
  bool has_ramp = false;
  bool timed = false;   ///< Times are in seconds. Otherwise a slope is taken to last a second.
  double sample_s = 0;  ///< From one sample to the next.
  /// Whether the model gives a line that is narrower than a cell its true area. Samples show that area only
  /// on average, so this suits a model that must hold from slope to slope, and not one slope's best lengths.
  bool resolves_lines = false;
  /// Finite where the first detector's signal has been through track/soft_clipping.hpp. It needs
  /// `resolves_lines`.
  double ceiling = INFINITY;
  std::vector<Segment> segments;  ///< In the order recorded.

  [[nodiscard]] bool sees(Port port) const;
};

/// Whether the axis is one of wavelength or frequency.
[[nodiscard]] bool is_spectrum(const Trace& trace);

/// Takes a few slopes from the middle of the record. One whose reference cannot be read is left out. The
/// channels must outlive the record.
[[nodiscard]] Record make_record(const Trace& trace, const Channels& channels, std::span<const Slope> slopes,
                                 std::size_t cavities);

}  // namespace etalon::fit
