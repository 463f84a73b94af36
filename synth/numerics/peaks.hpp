#pragma once

#include <span>
#include <vector>

// Peaks over a known dark level and a known noise, as a fit's detector has. Every one that is returned is
// real. Where neither is known, prominence.hpp lists the maxima and leaves the judging to its caller.

namespace etalon::numerics {

struct Peak {
  double centre = 0;  ///< As an index.
  double width = 0;   ///< At half height, in indices.
  double height = 0;
};

/// The peaks, in order, that stand clear of the noise at whatever smoothing suits each. `signal` is zero
/// where it is darkest, and `weights` are its inverse variances.
[[nodiscard]] std::vector<Peak> find_peaks(std::span<const double> signal, std::span<const double> weights);

}  // namespace etalon::numerics
