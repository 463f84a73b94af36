#pragma once

#include <optional>
#include <span>

#include "synth/fit/record/hum.hpp"
#include "synth/fit/record/strip.hpp"
#include "synth/fit/record/sweep_shape.hpp"

namespace etalon::fit {

/// A slope's detuning as something other than the etalon gives it, up to a constant.
struct Ruler {
  ShapePrior shape;
  Range cells;  ///< Where it holds.
};

/// Reads the detuning from a reference interferometer, over the longest unbroken run of its fringes within
/// `cells`. `reference` is the whole trace's channel. Nothing where there are too few fringes.
/// `mains` is the hum that the detector shows, by sample: the reference may have it too.
[[nodiscard]] std::optional<Ruler> read_fringes(const Strip& strip, std::span<const double> reference,
                                                double fsr_hz, Range cells, std::span<const Tone> mains);

}  // namespace etalon::fit
