#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace etalon {

inline constexpr double speed_of_light_m_per_s = 299'792'458.0;

/// The free spectral range of one cavity.
constexpr double free_spectral_range_hz(double optical_length_m) {
  return speed_of_light_m_per_s / (2.0 * optical_length_m);
}

/// The width in frequency of a narrow span of wavelengths, and the reverse.
constexpr double span_hz(double width_m, double wavelength_m) {
  return speed_of_light_m_per_s * width_m / (wavelength_m * wavelength_m);
}
constexpr double span_m(double width_hz, double wavelength_m) {
  return width_hz * wavelength_m * wavelength_m / speed_of_light_m_per_s;
}

[[nodiscard]] double decibels(double power_ratio);
[[nodiscard]] double power_ratio(double decibels);

/// The factor of `unit` in terms of the SI unit `base`: ("mm", "m") gives 1e-3, ("Hz", "m") nothing.
[[nodiscard]] std::optional<double> unit_factor(std::string_view unit, std::string_view base);

// Each parser takes the whole of `text`, returns a finite value and otherwise throws InputError.

/// A number without a unit.
[[nodiscard]] double parse_number(std::string_view text);
/// A number with a prefixed form of the SI unit `base`, such as "90cm" or "2.5 GHz". Only 0 needs no unit.
[[nodiscard]] double parse_quantity(std::string_view text, std::string_view base);
/// A spectral width, as a frequency ("2.5GHz") or as a wavelength ("20pm").
[[nodiscard]] double parse_span_hz(std::string_view text, double wavelength_m);
/// "-30dB", or "-30".
[[nodiscard]] double parse_decibels(std::string_view text);

/// For people: (2.5e9, "Hz") gives "2.5 GHz".
[[nodiscard]] std::string format_quantity(double value, std::string_view base, int digits = 4);

}  // namespace etalon
