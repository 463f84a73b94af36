#pragma once

#include "synth/model/units.hpp"
#include "synth/numerics/series.hpp"

namespace etalon::fit {

using numerics::Range;
using numerics::real;
using numerics::square;
using numerics::two_pi;

/// The round-trip phase for each metre of optical length and each hertz of detuning.
inline constexpr double rad_per_m_hz = 2 * two_pi / speed_of_light_m_per_s;

}  // namespace etalon::fit
