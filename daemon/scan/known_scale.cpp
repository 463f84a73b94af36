#include "daemon/scan/known_scale.hpp"

namespace etalon {

FitOptions with_scale(FitOptions options, const KnownScale& scale, const SweepSettings& sweep) {
  options.anchor = scale.anchor;
  if (scale.calibration) options.calibration = apply_calibration(*scale.calibration, sweep);
  return options;
}

}  // namespace etalon
