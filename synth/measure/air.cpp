#include "synth/measure/air.hpp"

#include <algorithm>

namespace etalon {

// Ciddor, Applied Optics 35, 1566, equation 1, with s the wavenumber in 1/um:
//     1e8 (n - 1) = 5792105 / (238.0185 - s^2) + 167917 / (57.362 - s^2)
// Taking s in air errs by under 1e-7 of n. Below 200 nm air is opaque, and the formula nears its poles.
double vacuum_wavelength_m(double air_wavelength_m) {
  const double per_um = 1e-6 / std::max(air_wavelength_m, 200e-9);
  const double squared = per_um * per_um;
  return air_wavelength_m * (1 + 1e-8 * (5792105 / (238.0185 - squared) + 167917 / (57.362 - squared)));
}

void convert_to_vacuum(Trace& trace) {
  if (!trace.air_wavelengths) return;
  std::ranges::transform(trace.axis, trace.axis.begin(), vacuum_wavelength_m);
  trace.air_wavelengths = false;
  trace.warnings.emplace_back(
      "the file's wavelengths are in air, and were brought to vacuum to measure a length");
}

}  // namespace etalon
