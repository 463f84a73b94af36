#pragma once

#include "synth/measure/trace.hpp"

namespace etalon {

/// Of light that has this wavelength in standard air: dry, at 15 C and 101,325 Pa.
[[nodiscard]] double vacuum_wavelength_m(double air_wavelength_m);

/// Brings wavelengths in air to vacuum, as a length needs, and says so in the warnings. Other axes stay as
/// they are.
void convert_to_vacuum(Trace& trace);

}  // namespace etalon
