#pragma once

#include <span>
#include <string>
#include <vector>

#include "daemon/scan/gain.hpp"
#include "synth/measure/trace.hpp"

namespace etalon {

/// The detector's channel, on the samples of `base`, which is a capture of the first gain.
///
/// Every other sweep is moved onto the base's resonances, so the merged trace shows the etalon as it was
/// during that one sweep. A sweep whose resonances still differ in shape is left out, with a warning. Each
/// sample comes from the highest gain that was neither clipped nor recovering there.
[[nodiscard]] Channel merge_detector(std::span<const Gain> gains, const Capture& base,
                                     double ramp_frequency_hz, std::vector<std::string>& warnings);

}  // namespace etalon
