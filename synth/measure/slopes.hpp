#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace etalon {

/// The samples from `begin` up to but not including `end`, over which a ramp runs one way.
struct Slope {
  std::size_t begin = 0;
  std::size_t end = 0;
  bool rising = true;
  double swing = 0;  ///< How far the ramp moves, as a share of its whole range: near 1 for a whole slope.

  [[nodiscard]] std::size_t samples() const { return end - begin; }
};

/// Splits a record at the turning points of its ramp, which may be a triangle, a sine or a sawtooth, noisy,
/// and of any number of periods. The slopes alternate and cover the record, so the first and last may be
/// stubs (a small `swing`) and a sawtooth's flyback is a slope of few samples. A channel that holds only
/// noise has no slopes.
[[nodiscard]] std::vector<Slope> find_slopes(std::span<const double> ramp);

}  // namespace etalon
