#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace etalon {

struct StrayStamp {
  std::size_t row;
  double due;  ///< What its neighbours say it should be.
};

/// Lone values that break an otherwise even axis, as where Tektronix's software writes -1 ms as -0.0E-3.
/// There are none in a column that has more than a few, since that is no axis.
[[nodiscard]] std::vector<StrayStamp> find_stray_stamps(std::span<const double> values);

}  // namespace etalon
