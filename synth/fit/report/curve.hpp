#pragma once

#include "synth/fit/fit.hpp"
#include "synth/fit/model/model.hpp"

namespace etalon::fit {

/// The first detector's signal beside the model, sample by sample.
[[nodiscard]] FittedCurve fitted_curve(const Record& record, const Model& model, double knot_hz,
                                       double stretch);

}  // namespace etalon::fit
