#pragma once

#include <functional>

#include "synth/measure/trace.hpp"

namespace etalon::trim {

/// What a trim asks of the bench between two sweeps.
struct BenchAccess {
  std::function<double()> now_s;
  /// Whether the laser may stay on no longer, which ends a hold.
  std::function<bool()> is_time_up;
  /// Another slope, on the same samples, in which nothing is clipped.
  std::function<Trace()> unclipped_slope;
};

}  // namespace etalon::trim
