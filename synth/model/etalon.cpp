#include "synth/model/etalon.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "synth/model/input_error.hpp"
#include "synth/model/units.hpp"

namespace etalon {

void check_etalon(const Etalon& etalon) {
  const std::size_t cavities = etalon.cavities();
  if (cavities == 0) throw InputError("the etalon has no cavity; give at least one length");
  if (etalon.reflectivities.size() != cavities + 1) {
    throw InputError(
        fmt::format("{} cavities lie between {} reflectors, but {} reflectivities are given; give {}",
                    cavities, cavities + 1, etalon.reflectivities.size(), cavities + 1));
  }
  if (!etalon.phases_rad.empty() && etalon.phases_rad.size() != cavities) {
    throw InputError(fmt::format("{} phases are given for {} cavities; give one for each, or none",
                                 etalon.phases_rad.size(), cavities));
  }
  for (const double reflectivity : etalon.reflectivities) {
    if (reflectivity > 0 && reflectivity < 1) continue;
    throw InputError(fmt::format(
        "the reflectivity {} is not between 0 and 1; give it as a share of power, such as 0.87 for 87 %",
        reflectivity));
  }
  for (std::size_t m = 0; m < cavities; ++m) {
    const double length_m = etalon.optical_lengths_m[m];
    if (!std::isfinite(length_m) || length_m <= 0) {
      throw InputError(fmt::format("cavity {} has the length {} m; give a length above 0", m + 1, length_m));
    }
    if (!std::isfinite(etalon.phase_rad(m))) {
      throw InputError(
          fmt::format("cavity {} has the phase {}; give a finite one", m + 1, etalon.phase_rad(m)));
    }
  }
  if (etalon.round_trip_survival > 0 && etalon.round_trip_survival <= 1) return;
  throw InputError(fmt::format("the round-trip survival {} is not above 0 and at most 1; give 1 for no loss",
                               etalon.round_trip_survival));
}

// From (A, C) = (1, r_0), cavity m takes (A, C) to (A + r z C, r A + z C), where r = sqrt(R) is that of the
// reflector behind it and z = -sqrt(survival) exp(-j angle) its round trip. The field is a constant over A.
std::complex<double> field_transmission(const Etalon& etalon, double detuning_hz) {
  const double round_trip_amplitude = std::sqrt(etalon.round_trip_survival);
  std::complex<double> a = 1;
  std::complex<double> c = std::sqrt(etalon.reflectivities[0]);
  double direct_power = 1 - etalon.reflectivities[0];
  for (std::size_t m = 0; m < etalon.cavities(); ++m) {
    const double angle_rad =
        2 * std::numbers::pi * detuning_hz / free_spectral_range_hz(etalon.optical_lengths_m[m]) +
        etalon.phase_rad(m);
    const std::complex<double> echo = -std::polar(round_trip_amplitude, -angle_rad) * c;
    const double r = std::sqrt(etalon.reflectivities[m + 1]);
    c = r * a + echo;
    a += r * echo;
    // One pass is half a round trip, so the power that it keeps equals the round trip's amplitude.
    direct_power *= (1 - etalon.reflectivities[m + 1]) * round_trip_amplitude;
  }
  return std::sqrt(direct_power) / a;
}

double transmission(const Etalon& etalon, double detuning_hz) {
  return std::norm(field_transmission(etalon, detuning_hz));
}

}  // namespace etalon
