#pragma once

#include <limits>

#include "synth/measure/trace.hpp"

namespace etalon {

/// Part of an axis, in its SI unit, with both ends included.
struct AxisRange {
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
};

/// Keeps the samples in the range. Throws InputError if fewer than two are.
void crop(Trace& trace, const AxisRange& range);

}  // namespace etalon
