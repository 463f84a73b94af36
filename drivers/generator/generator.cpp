#include "drivers/generator/generator.hpp"

#include <fmt/core.h>

#include <cmath>
#include <stdexcept>

namespace etalon {

void check_ramp(const Ramp& ramp) {
  const bool finite = std::isfinite(ramp.frequency_hz + ramp.amplitude_vpp + ramp.offset_v);
  if (finite && ramp.frequency_hz > 0 && ramp.amplitude_vpp > 0) return;
  throw std::invalid_argument(
      fmt::format("a ramp of {} Hz and {} Vpp about {} V cannot be made, so nothing was sent to the "
                  "generator; give a positive frequency and amplitude",
                  ramp.frequency_hz, ramp.amplitude_vpp, ramp.offset_v));
}

}  // namespace etalon
