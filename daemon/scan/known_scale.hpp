#pragma once

#include <optional>

#include "synth/fit/fit.hpp"
#include "synth/verdict/calibration.hpp"

namespace etalon {

/// What the user knows of the frequency scale. It goes with a scan from its request into its file, so that
/// every analysis of that scan has it. A reference comes before the anchor, and that before the calibration.
struct KnownScale {
  std::optional<Anchor> anchor;
  std::optional<Calibration> calibration;

  [[nodiscard]] bool empty() const { return !anchor && !calibration; }
};

/// `options` with that scale, for a trace taken at `sweep`. Throws InputError if the calibration does not
/// hold there.
[[nodiscard]] FitOptions with_scale(FitOptions options, const KnownScale& scale, const SweepSettings& sweep);

}  // namespace etalon
