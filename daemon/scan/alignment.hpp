#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace etalon {

/// The detector during one sweep, on the samples of the merged trace. NaN stands where it says nothing.
using Sweep = std::vector<double>;

/// The value at a fractional index, by linear interpolation. NaN outside the sweep.
[[nodiscard]] double interpolate(std::span<const double> sweep, double index);

/// Samples over which the laser tunes one way. A drift moves the resonances of a rising and of a falling
/// slope in opposite directions, so each is aligned by itself.
struct Stretch {
  std::size_t begin = 0;
  std::size_t end = 0;
};

/// How many samples later a stretch's features come in the model than in the sweep, at its two ends.
struct Warp {
  double at_begin = 0;
  double at_end = 0;
};

/// Lays sweeps over a model, which is the trace so far.
class Aligner {
 public:
  /// The model has no NaN. `period` is that of the ramp, in samples.
  Aligner(std::span<const double> model, double period);

  /// The warp of least squared difference, within half a per cent of a period. It is none, or a plain shift,
  /// unless something more fits better than noise could explain: a needless stretch would be a length error.
  [[nodiscard]] Warp find_warp(std::span<const double> sweep, const Stretch& stretch) const;

 private:
  /// The mean of some neighbouring samples of a sweep.
  struct Block {
    double begin = 0;
    double along = 0;  ///< From 0 to 1 over the stretch.
    double mean = 0;
  };

  [[nodiscard]] std::vector<Block> blocks_of(std::span<const double> sweep, const Stretch& stretch) const;
  [[nodiscard]] double cost(std::span<const Block> blocks, const Warp& warp) const;
  [[nodiscard]] Warp refine(std::span<const Block> blocks, Warp warp, std::span<const Warp> directions) const;

  std::vector<double> sums_;  ///< Running sums of the model, which give its mean between any two places.
  std::size_t width_;         ///< Of a block.
  double reach_;
};

}  // namespace etalon
