#pragma once

#include "synth/fit/select/refine.hpp"

namespace etalon::fit {

/// The first detector's signal beside the model, sample by sample.
[[nodiscard]] FittedCurve fitted_curve(const Record& record, const Refined& refined, double stretch);

}  // namespace etalon::fit
