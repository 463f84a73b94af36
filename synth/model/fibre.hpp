#pragma once

#include <vector>

#include "synth/model/etalon.hpp"

namespace etalon {

/// What turns optical lengths into fibre to cut.
struct Fibre {
  double wavelength_m = 1550e-9;
  double group_index = 1.468;   ///< Of SMF-28 at 1550 nm. Resonance spacing follows the group index.
  double grating_length_m = 0;  ///< Of each grating; 0 treats the reflectors as points.
};

/// How far light enters a uniform grating before it turns, in effect.
[[nodiscard]] double penetration_m(double reflectivity, double grating_length_m);

/// The fibre between the facing ends of each cavity's gratings. It is negative where the gratings alone are
/// longer than the cavity.
[[nodiscard]] std::vector<double> fibre_lengths_m(const Etalon& etalon, const Fibre& fibre);

/// The reverse of fibre_lengths_m. There must be one more reflectivity than there are lengths.
[[nodiscard]] std::vector<double> optical_lengths_m(const std::vector<double>& reflectivities,
                                                    const std::vector<double>& cut_lengths_m,
                                                    const Fibre& fibre);

/// How fast a cavity's round-trip phase grows as all of it is warmed. For bare or acrylate-coated silica.
[[nodiscard]] double phase_rad_per_k(double optical_length_m, const Fibre& fibre);

/// How fast a cavity's round-trip phase grows as its fibre is stretched.
[[nodiscard]] double phase_rad_per_m_stretched(const Fibre& fibre);

}  // namespace etalon
