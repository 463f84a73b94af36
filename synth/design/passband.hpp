#pragma once

#include <functional>
#include <optional>
#include <span>

#include "synth/design/problem.hpp"
#include "synth/model/merit.hpp"

namespace etalon {

/// The part of the passband between its outermost points of half its highest power, or its own edges.
struct PassbandShape {
  double low_hz;
  double high_hz;
  double ripple_db;  ///< The highest power over that of the deepest dip in that part. 0 for a single peak.

  [[nodiscard]] double bandwidth_hz() const { return high_hz - low_hz; }
  [[nodiscard]] bool within(const PassbandLimits& limits) const {
    return bandwidth_hz() >= limits.least_bandwidth_hz.value_or(0) &&
           ripple_db <= limits.most_ripple_db.value_or(ripple_db);
  }
};

/// Of any spectrum, given all of its local maxima in the passband, in rising order.
[[nodiscard]] PassbandShape passband_shape(const std::function<double(double)>& power_at,
                                           std::span<const Peak> peaks, const Band& band);

[[nodiscard]] PassbandShape passband_shape(const Etalon& etalon, const Band& band);

/// Whether the problem's limits call for a look at the spectrum in its band.
[[nodiscard]] bool has_band_limits(const DesignProblem& problem);

/// Whether a filter keeps to all of them. `shape` is called only if it is needed.
[[nodiscard]] bool within_band_limits(const DesignProblem& problem, const Merit& found,
                                      const std::function<PassbandShape()>& shape);

/// A ratio of powers that covers rounding, and dips too shallow for transmission_peaks to tell.
inline constexpr double shallow_dip_slack = 1.01;

/// A power that the passband of no design within the limit on ripple exceeds.
[[nodiscard]] double passband_ceiling(const DesignProblem& problem);

}  // namespace etalon
