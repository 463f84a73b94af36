#pragma once

#include <span>
#include <vector>

namespace etalon::numerics {

struct Peak {
  double centre = 0;  ///< As an index.
  double width = 0;   ///< At half height, in indices.
  double height = 0;
  double noise = 0;  ///< Of the height.
};

/// The peaks, in order, that stand clear of the noise at whatever smoothing suits each. `signal` is zero
/// where it is darkest, and `weights` are its inverse variances.
[[nodiscard]] std::vector<Peak> find_peaks(std::span<const double> signal, std::span<const double> weights);

/// The width that this share of the peaks is narrower than.
[[nodiscard]] double peak_width(std::span<const Peak> peaks, double share);

}  // namespace etalon::numerics
