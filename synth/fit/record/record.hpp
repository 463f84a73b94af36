#pragma once

#include <optional>
#include <span>
#include <vector>

#include "synth/fit/record/fringes.hpp"
#include "synth/fit/record/strip.hpp"

namespace etalon::fit {

/// More slopes add little, and over them a drift is less likely to be steady.
inline constexpr std::size_t most_strips = 4;

/// Where a record's frequency axis comes from.
enum class AxisSource { given, reference, etalon };

/// The channels of a trace that a fit reads. An absent one is empty.
struct Channels {
  std::span<const double> ramp;
  std::span<const double> reference;
  double reference_fsr_hz = 0;
};

/// A trace made ready for fitting.
struct Record {
  Detector detector;
  Channels channels;
  AxisSource source = AxisSource::etalon;
  bool timed = false;         ///< Times are in seconds. Otherwise a slope is taken to last about a second.
  std::vector<double> axis;   ///< Time or frequency, for each sample.
  std::vector<Strip> strips;  ///< In the order recorded.
  /// One for each strip, unless the source is the etalon.
  std::vector<Ruler> rulers;
};

/// Whether the axis is one of wavelength or frequency.
[[nodiscard]] bool is_spectrum(const Trace& trace);

/// Time or frequency for each sample, or the sample's index where the trace's times do not advance.
[[nodiscard]] std::vector<double> sweep_axis(const Trace& trace);

/// Takes the few longest neighbouring slopes. One whose reference cannot be read is left out.
[[nodiscard]] Record make_record(const Trace& trace, const Detector& detector, const Channels& channels,
                                 std::span<const Slope> slopes);

}  // namespace etalon::fit
