#pragma once

#include <vector>

#include "daemon/scan/alignment.hpp"
#include "daemon/scan/raw_scan.hpp"

namespace etalon {

/// The captures of a scan that share one range of the detector. It points into the scan.
struct Gain {
  std::vector<const Capture*> captures;
  bool has_dark = false;
  bool drowned = false;  ///< Noise or hum alone fills the range.
  double dark_v = 0;
  double noise_v = 0;     ///< Of one sample, hum included.
  double clip_low_v = 0;  ///< Less the dark level, as is the next.
  double clip_high_v = 0;
};

/// From the widest range to the narrowest.
[[nodiscard]] std::vector<Gain> sort_into_gains(const RawScan& raw);

/// A record in volts less the dark level, on its own samples, with NaN where it is clipped.
[[nodiscard]] Sweep unclipped_volts(const Record& record, const Gain& gain);

/// Also sets to NaN what follows an overdrive by a signal of up to `peak_v`, for as long as the scope's
/// amplifier may be out by more than half its noise.
void blank_recovery(Sweep& sweep, const Record& record, const Gain& gain, double peak_v);

}  // namespace etalon
