#include "synth/model/fibre.hpp"

#include <cmath>
#include <numbers>

namespace etalon {
namespace {

double length_in_gratings_m(const std::vector<double>& reflectivities, std::size_t cavity,
                            const Fibre& fibre) {
  return penetration_m(reflectivities.at(cavity), fibre.grating_length_m) +
         penetration_m(reflectivities.at(cavity + 1), fibre.grating_length_m);
}

}  // namespace

double penetration_m(double reflectivity, double grating_length_m) {
  const double r = std::sqrt(reflectivity);
  return r == 0 ? grating_length_m / 2 : grating_length_m * r / (2 * std::atanh(r));
}

std::vector<double> fibre_lengths_m(const Etalon& etalon, const Fibre& fibre) {
  std::vector<double> lengths_m = etalon.optical_lengths_m;
  for (std::size_t m = 0; m < lengths_m.size(); ++m) {
    lengths_m[m] = lengths_m[m] / fibre.group_index - length_in_gratings_m(etalon.reflectivities, m, fibre);
  }
  return lengths_m;
}

std::vector<double> optical_lengths_m(const std::vector<double>& reflectivities,
                                      const std::vector<double>& cut_lengths_m, const Fibre& fibre) {
  std::vector<double> lengths_m = cut_lengths_m;
  for (std::size_t m = 0; m < lengths_m.size(); ++m) {
    lengths_m[m] = (lengths_m[m] + length_in_gratings_m(reflectivities, m, fibre)) * fibre.group_index;
  }
  return lengths_m;
}

double phase_rad_per_k(double optical_length_m, const Fibre& fibre) {
  constexpr double growth_per_k = 6.8e-6;  // Of optical length: mostly the index, a tenth expansion.
  return 4 * std::numbers::pi * optical_length_m * growth_per_k / fibre.wavelength_m;
}

double phase_rad_per_m_stretched(const Fibre& fibre) {
  constexpr double photoelastic_share = 0.22;  // Strain lowers the index, which undoes this much of it.
  return 4 * std::numbers::pi * fibre.group_index * (1 - photoelastic_share) / fibre.wavelength_m;
}

}  // namespace etalon
